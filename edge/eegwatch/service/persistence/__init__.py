"""What a monitor keeps across a restart, and how the next run reads it."""
