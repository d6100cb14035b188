"""The server's connection to the player process."""
