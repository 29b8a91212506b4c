"""The question `coverage`: what it asks, its result, and how that is shown."""
