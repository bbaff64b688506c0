"""A language server for rule files: a thin front over the grammar. See docs/editors.md."""
