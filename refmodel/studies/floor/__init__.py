"""Error rates too low to count, by importance sampling that learns where the decoder fails."""
