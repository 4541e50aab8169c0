"""The HDF5 vector file."""
