"""Shared basics of the workbench: versioned records, digests and file stamps."""
