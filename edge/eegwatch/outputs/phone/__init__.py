"""Push messages to phones, and the heartbeat to an outside service."""
