"""The steps that every recipe shares: examples, folds, fitting and export."""
