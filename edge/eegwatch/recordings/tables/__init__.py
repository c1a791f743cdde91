"""Text tables and arrays, whose columns, units and rate must be worked out."""
