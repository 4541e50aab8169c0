"""The subset of Python that datapaths are written in: parsed and unrolled, and never run."""
