"""Each back end lowers a `Model` to the input of one kind of solver."""
