"""Decides what each loop, play and arpeggio is sent, and keeps them supplied."""
