"""Other trackers' files, in and out."""
