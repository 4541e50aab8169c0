"""`refmodel show`: views of a vector file, as plain data and as pictures."""
