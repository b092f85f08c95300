"""The virtual microscope: synthetic images and movies with known truth."""
