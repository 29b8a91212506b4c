"""Binary decision diagrams, which are built from the bottom up, one gate at a time."""
