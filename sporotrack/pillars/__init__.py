"""From an image of the array to a list of pillars."""
