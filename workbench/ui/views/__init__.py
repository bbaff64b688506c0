"""The views that share the main screen, one to a file."""
