"""From templates and patterns to numbers."""
