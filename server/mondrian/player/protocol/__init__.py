"""All that passes between the server and the player."""
