"""Turns scores into the clips that the player takes."""
