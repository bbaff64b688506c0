"""Fitting maximum-entropy models. Each trainer is a file with a `solve(problem, ...)` of one signature."""
