"""A vector file as the files that test benches, ROMs and viewers read."""
