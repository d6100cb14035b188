"""MIDI file to text."""
