"""Feature extraction: templates and patterns as keyed values and sparse matrices."""
