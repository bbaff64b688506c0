"""A trained model: its settings, weights, decoder, explanations and file."""
