"""Standard output, the status line, keys and signals."""
