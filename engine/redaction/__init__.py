"""Redaction: hiding whatever might be a mention.

A model names the suspects (`suspects`), and their repeats in the document join them (`forms`, `names`, `repeats`). That
gives each token a level, and a threshold hides those that reach it (`levels`). `leaks` counts what stays in sight,
`replacing` says what stands in for the rest, and `copies` writes the files.
"""
