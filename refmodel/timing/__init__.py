"""The cycle in which each slot issues and the memory words that it writes."""
