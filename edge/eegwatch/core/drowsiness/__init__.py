"""The driver's detector: drowsiness and closed eyes."""
