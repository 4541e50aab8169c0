"""`vectors --corners`: a few frames that reach a design's corners and expose its likely slips."""
