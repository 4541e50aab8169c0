"""Block-serial hardware: the cycles in which each block is read and written."""
