"""Figures, as matplotlib objects that no window or global state is needed for."""
