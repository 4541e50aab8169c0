"""Running graphs with no compiling: for many designs on a few frames, and for looking inside."""
