"""Checking hardware against a vector file, and vector files against the model."""
