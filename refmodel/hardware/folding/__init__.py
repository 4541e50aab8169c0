"""Which unit takes which row and column of a flooding decoder, and in which slot."""
