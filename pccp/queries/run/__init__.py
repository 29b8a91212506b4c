"""The question `run`: what it asks, its result, and how that is shown."""
