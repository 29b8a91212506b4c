"""The question `bias`: what it asks, its result, and how that is shown."""
