"""The question `bounds`: what it asks, its result, and how that is shown."""
