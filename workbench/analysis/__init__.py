"""Error analysis: concordances, clues, explanations and the table of rules."""
