"""Reading what the hardware did: write logs, waveforms and HDF5 files."""
