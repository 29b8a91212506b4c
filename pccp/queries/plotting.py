"""What all pictures share: their colours, and the files that they are saved in."""

from __future__ import annotations

import os
import warnings
from typing import TYPE_CHECKING

from pccp.support.errors import SourceError, UnsupportedError
from pccp.support.files import replacing
from pccp.support.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_FORMATS = ("png", "svg", "pdf")
KNOWN, OPEN = "#3b6ea5", "#e08a1e"


def format_of(path: str | None) -> str:
    """Raises if the picture could not be made, so call it before any long work."""
    suffix = "png" if path is None else os.path.splitext(path)[1][1:].lower()
    if suffix not in _FORMATS:
        raise SourceError(f"cannot draw {printable(str(path))}: expected a .png, .svg or .pdf file")
    if path is not None and not os.access(os.path.dirname(path) or ".", os.W_OK):
        raise SourceError(f"cannot write {printable(path)}: its folder is missing or read-only")
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise UnsupportedError("plots need matplotlib: pip install matplotlib") from None
    return suffix


def saved(figure: Figure, path: str | None) -> Figure:
    if path is not None:
        with replacing(path, "wb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(file, format=format_of(path), dpi=130)
    return figure
