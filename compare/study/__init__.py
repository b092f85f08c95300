"""Many movies, in conditions and replicates."""
