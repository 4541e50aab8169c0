"""What marks a vector file. It is here because the LLR readers, below `vectors`, read one."""

FORMAT = "ldpc-refmodel"
PLAIN_VERSION, MODES_VERSION = 1, 2
