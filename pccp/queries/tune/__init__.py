"""The question `tune`: what it asks, its result, and how that is shown."""
