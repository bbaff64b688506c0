"""Labelling raw text: the pool, the label store, the queue, and what the rules and the model find."""
