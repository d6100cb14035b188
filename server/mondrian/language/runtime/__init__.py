"""The interpreter, and what it needs to run tokens."""
