"""Monte Carlo runs, sweeps and their reports."""
