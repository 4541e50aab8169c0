"""What the design's keys mean. `compose` picks from these files, and joins its picks into one."""
