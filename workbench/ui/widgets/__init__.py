"""The parts that views are made of, one to a file."""
