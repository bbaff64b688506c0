"""Decoders: the best tag sequence and its marginals, from each token's tag scores."""
