"""The plain decoders. They are the specification; the engine is tested equal to them."""
