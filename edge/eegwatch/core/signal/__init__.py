"""From raw samples to clean windows, and whether they are EEG at all."""
