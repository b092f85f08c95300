"""From one image to midlines and curvatures."""
