"""Counting errors over seeded frames: in blocks, on any number of workers, and resumably."""
