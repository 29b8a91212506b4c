"""What `import pccp` offers. Only the names in `pccp.__all__` are public."""
