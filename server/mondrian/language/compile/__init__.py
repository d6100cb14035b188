"""From whole texts to a finished score."""
