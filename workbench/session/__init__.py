"""An open project: the loop of editing, retraining and judging, with no user interface."""
