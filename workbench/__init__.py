"""Projects and the rule loop."""
