"""Searches that need no solver: grids, starting points, and the move onto a constraint."""
