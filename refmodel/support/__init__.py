"""What every layer needs: array types, progress bars, pictures and the cache."""
