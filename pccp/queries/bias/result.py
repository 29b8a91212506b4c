"""The answer to `bias`."""

from __future__ import annotations

from dataclasses import dataclass

from pccp.support.text import grouped


@dataclass(frozen=True, repr=False)
class Bias:
    """InferUrn's estimate: near 0 if no class is favoured, near 1 if the same few always come."""

    bias: float
    #: An unbiased enumerator scores this or, if `classes` is None, at most about this.
    ideal: float
    #: This is the number of classes, or None if they were too many to list.
    classes: int | None
    classes_at_least: int
    #: The runs gave this many different classes.
    seen: int
    method: str
    n: int
    runs: int
    seed: int

    def __str__(self) -> str:
        is_known = self.classes is not None
        total = f"{'' if is_known else 'at least '}{grouped(self.classes_at_least)}"
        return (
            f"bias {self.bias:.3f} by {self.method}; an ideal enumerator scores "
            f"{'' if is_known else 'at most '}{self.ideal:.3f}\n"
            f"{self.runs:,} runs of {self.n:,} gave {self.seen:,} of {total} classes, "
            f"seed {self.seed}"
        )

    def __repr__(self) -> str:
        return str(self)
