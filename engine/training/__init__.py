"""Training a model on a corpus: the learner, its design matrix, and what it tunes on held-out text."""
