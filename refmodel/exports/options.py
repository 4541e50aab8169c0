"""The words that an export's options take."""

FORMATS = ("readmemh", "readmemb", "vhdl", "coe", "mif", "csv", "mat", "c", "log", "vcd")
ENCODINGS = ("twos-complement", "sign-magnitude")
CHECK_WORDS = (*ENCODINGS, "compressed")
PACKS = ("value", "word", "entry")
