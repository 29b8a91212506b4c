"""The question `decide`: what it asks, its result, and how that is shown."""
