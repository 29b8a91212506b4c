"""The question `solve`: what it asks, its result, and how that is shown."""
