"""The question `sample`: what it asks, its result, and how that is shown."""
