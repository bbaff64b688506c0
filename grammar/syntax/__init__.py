"""The syntax tree of the rule language, with its built-in names, limits and diagnostics."""
