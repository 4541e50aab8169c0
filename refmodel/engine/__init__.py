"""Kernels generated for each design: the results of the plain model, fast."""
