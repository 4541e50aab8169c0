"""A bit-exact, cycle-exact model of folded LDPC decoders."""
