"""Transformations that back ends share. Each is named for what holds after it."""
