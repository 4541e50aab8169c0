"""What marks a vector file. It is here because the LLR readers, below `vectorfile`, read one."""

FORMAT = "ldpc-refmodel"
FORMAT_VERSION = 1
