"""New matrices. The same arguments and seed give the same one on every machine."""
