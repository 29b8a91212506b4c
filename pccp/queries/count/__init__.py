"""The question `count`: what it asks, its result, and how that is shown."""
