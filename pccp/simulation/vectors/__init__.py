"""Values of the language for many runs at once, and the operations on them."""
