"""Block grids: their geometry, their limits and their tonnes."""
