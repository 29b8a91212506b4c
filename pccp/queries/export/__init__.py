"""The question `export`: what it asks, its result, and how that is shown."""
