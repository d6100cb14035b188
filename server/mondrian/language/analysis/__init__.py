"""What can be worked out from a finished score: its bars, its ports and excerpts of it."""
