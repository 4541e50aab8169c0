"""The benchmark. Each module with a `measure(bench)` that yields figures is one section."""
