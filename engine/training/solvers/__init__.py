"""Solvers for maximum-entropy models. Each is a file with a `solve(problem, ...)` of one signature."""
