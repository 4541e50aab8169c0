"""A stand-alone C model of a design, its wrappers, and its units as SystemVerilog."""
