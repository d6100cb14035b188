"""Turns a MIDI file into text."""
