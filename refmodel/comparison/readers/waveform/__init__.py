"""Reading the write ports of a VCD or an FST."""
