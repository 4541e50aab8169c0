"""Reading a core's logs, datasets and waveforms, and matching them with a vector file."""
