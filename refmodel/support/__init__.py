"""What every layer needs: errors, files, limits, progress and the cache."""
