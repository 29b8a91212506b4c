"""The findings of the tests: rejections, and the shares that were compared."""

from __future__ import annotations

from typing import Any, NamedTuple


class Rejection(NamedTuple):
    reason: str
    #: Plain data, as JSON has it.
    evidence: dict[str, Any]


class Point(NamedTuple):
    """The expected and the observed share of one event, for the plot."""

    exact: float
    observed: float
    is_flash: bool
    is_rejected: bool


class Findings:
    """What the tests have found so far.

    They add to it as they go, so that a limit loses nothing.
    """

    def __init__(self) -> None:
        self.samples = 0
        self.points: list[Point] = []
        #: What each test that has passed did.
        self.passed: list[str] = []


def share_text(share: float) -> str:
    return f"{100 * share:.3g}%" if share < 0.01 else f"{share:.2%}"
