"""Finds out what this machine can play on, and what it lacks."""
