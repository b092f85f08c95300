"""Which parameters explain the tracks, and which array would tell more."""
