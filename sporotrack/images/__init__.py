"""Opening what microscopes save."""
