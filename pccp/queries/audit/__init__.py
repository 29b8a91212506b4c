"""The question `audit`: what it asks, its result, and how that is shown."""
