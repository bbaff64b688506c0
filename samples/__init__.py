"""The demo corpus, the rule library and the presets."""
