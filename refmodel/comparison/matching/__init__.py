"""Finding the first place where the hardware and the model part."""
