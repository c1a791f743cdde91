"""Where sample blocks come from: a serial port, BrainFlow, LSL or a recording."""
