"""The built-in codes: a module for each standard, and `catalogue` to find one by name."""
