"""A small language of vectors, one frame a lane, that compiles through LLVM."""
