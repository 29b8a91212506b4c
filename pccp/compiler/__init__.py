"""From syntax trees to the core language, with every check that can be made before running."""
