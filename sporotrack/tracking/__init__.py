"""From a movie to tracks."""
