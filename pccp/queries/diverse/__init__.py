"""The question `diverse`: what it asks, its result, and how that is shown."""
