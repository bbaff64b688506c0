"""Shared basics of the engine: memo caches, progress, atomic writes and compiled kernels."""
