"""Decides what is due when: the sequencer, and the voices that it plays."""
