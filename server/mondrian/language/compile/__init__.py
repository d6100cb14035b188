"""Turns whole texts into a finished score, its later passes, or its structure."""
