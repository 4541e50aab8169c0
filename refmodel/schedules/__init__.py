"""Which messages are updated together, and in what order."""
