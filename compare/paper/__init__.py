"""The simulations of the paper, redone, and its statements checked."""
