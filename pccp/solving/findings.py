"""What the methods of one search have found, which all of them share."""

from __future__ import annotations

from pccp.model.linear import Number


class Findings:
    """A search either minimises, or lists rows. Each row is a tuple of snapshots."""

    def __init__(self, *, minimises: bool) -> None:
        self.minimises = minimises
        #: The best row so far with its cost, and a cost that no solution is below.
        self.best: object = None
        self.cost: Number | None = None
        self.bound: Number | None = None
        #: In a listing, the rows so far, in order and as a set. No method may give one again.
        self.rows: list[object] = []
        self.seen: set[object] = set()
        #: In a listing of optima, the cost that each row must have.
        self.required_cost: Number | None = None

    def offer(self, row: object, cost: Number | None = None) -> bool:
        """Returns whether the row is of use."""
        if self.minimises:
            if self.cost is not None and self.cost <= cost:
                return False
            self.best, self.cost = row, cost
            return True
        if row in self.seen:
            return False
        self.seen.add(row)
        self.rows.append(row)
        return True

    def raise_bound(self, bound: Number) -> None:
        """No solution that is better than the best costs less than this."""
        bound = bound if self.cost is None else min(bound, self.cost)
        self.bound = bound if self.bound is None else max(self.bound, bound)

    def is_settled(self) -> bool:
        return self.cost is not None and self.bound is not None and self.bound >= self.cost
