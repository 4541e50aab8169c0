"""Finding the nearby design that the hardware really is."""
