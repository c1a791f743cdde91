"""A driver's alert baseline: how it is taken, checked and stored."""
