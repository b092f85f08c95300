"""What the model predicts: sweeps over arrays, and the paper redone."""
