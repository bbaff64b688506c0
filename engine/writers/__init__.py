"""Writing tagged text, a module for each format."""
