"""Keeps what has sounded, and saves it as a MIDI file."""
