"""Decides what each output gets, and keeps track of what it was sent."""
