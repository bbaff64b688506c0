"""Shared basics of the workbench: versioned records, digests, file stamps and pieces of rule text."""
