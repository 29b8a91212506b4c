"""Variable elimination on dense tables, for networks and for chains with hidden states."""
