"""The searches, which are compiled. An item is one value of one column."""
