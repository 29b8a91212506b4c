"""The question `cover`: what it asks, its result, and how that is shown."""
