"""The forms of a pattern: alternatives, chance, grids, glides and the rest."""
