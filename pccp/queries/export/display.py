"""Writes the answer to `export`."""

from pccp.queries.output import Output


def write(text: str, out: Output) -> None:
    out.write(text)
