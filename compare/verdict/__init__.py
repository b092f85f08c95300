"""Rods observed as the cells were, and the statistics that compare the two."""
