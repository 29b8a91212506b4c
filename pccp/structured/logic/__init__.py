"""Logic over independent draws, as in a fault tree, by weighted counting on a circuit."""
