"""Pictures of schedules. Matplotlib is slow to import, so import these modules lazily."""
