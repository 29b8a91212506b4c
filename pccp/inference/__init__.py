"""What drives a machine: the tallies, which answer its draws, and the searches."""
