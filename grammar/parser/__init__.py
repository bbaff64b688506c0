"""Rule text to syntax trees, and back: lexer, clause parser and printer."""
