"""What quantisation costs: losses against float, error floors, and the fewest bits."""
