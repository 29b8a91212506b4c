"""Values, domains and expressions, with the one definition of what they mean."""
