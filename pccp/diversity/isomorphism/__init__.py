"""Canonical forms and automorphisms. This package is compiled."""
