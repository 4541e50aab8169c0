"""Parity-check matrices: standards, readers, encoders, cycles and constructions."""
