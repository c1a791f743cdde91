"""What is heard in the room, and the light and the button beside it."""
