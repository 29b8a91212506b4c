"""What a test has to say."""

from __future__ import annotations

from typing import Any, NamedTuple


class Rejection(NamedTuple):
    reason: str
    #: Plain data, as JSON has it.
    evidence: dict[str, Any]


class Point(NamedTuple):
    """A share as it should be, and as it was."""

    exact: float
    observed: float
    is_flash: bool
    is_rejected: bool


class Findings:
    """The tests add to it as they go, so that a limit loses nothing."""

    def __init__(self) -> None:
        self.samples = 0
        self.points: list[Point] = []
        #: What each test that has passed did.
        self.passed: list[str] = []


def share_text(share: float) -> str:
    return f"{100 * share:.3g}%" if share < 0.01 else f"{share:.2%}"
