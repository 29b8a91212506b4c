"""Reads the files of `--data` as values of the language. Nothing in them is parsed as code."""
