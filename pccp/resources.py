"""Finds the folders that ship with the package."""

from __future__ import annotations

import os


def shipped_folder(name: str) -> str:
    """`grammar` or `stdlib`: inside the package once installed, and beside it in a checkout."""
    package = os.path.dirname(os.path.abspath(__file__))
    inside = os.path.join(package, name)
    return inside if os.path.isdir(inside) else os.path.join(os.path.dirname(package), name)
