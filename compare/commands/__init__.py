"""One function for each command: files in, a result folder out, and a few lines that sum it up."""
