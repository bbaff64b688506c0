"""Shared basics that are not about rules: errors, decoding of files, lazy imports."""
