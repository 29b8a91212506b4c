"""The question `check`: what it asks, its result, and how that is shown."""
