"""A study as files: JSON, CSV, figures and one HTML page."""
