"""Text to score. Pure: no clock, device or socket, and files only through `includes`."""
