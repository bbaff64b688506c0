"""Cross-validation: folds, results, errors and significance."""
