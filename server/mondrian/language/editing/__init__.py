"""Runs a selection of a buffer, and finds what the item at the cursor does."""
