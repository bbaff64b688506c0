"""Editor support for rule text: completion, highlighting, formatting and small edits."""
