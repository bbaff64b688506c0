"""From each token's tag scores to the best tag sequence, and how sure it is."""
