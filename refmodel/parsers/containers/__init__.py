"""Files of named arrays: NumPy, MATLAB, Octave, HDF5, and literals in source code."""
