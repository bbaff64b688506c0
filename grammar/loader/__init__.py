"""Rule files to rule sets: includes, word lists, name resolution and spaCy imports."""
