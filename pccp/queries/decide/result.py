"""The answer to `decide`."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from pccp.queries.shares import number_text
from pccp.queries.tables import MOST_NOTEBOOK_ROWS, MOST_TEXT_ROWS, TextTable
from pccp.queries.values import Value, store_text, value_text
from pccp.support.errors import SourceError, did_you_mean
from pccp.support.text import printable


class Rule(NamedTuple):
    """The value that a decision takes when it has seen these."""

    seen: dict[str, Value]
    value: Value


@dataclass(frozen=True, repr=False)
class Policy:
    """What to decide in each situation that can arise. Call it with what was seen."""

    #: The objective's value, under the worst weights if some are unknown.
    value: float
    #: It is None if the worst weights are known only closely.
    fraction: Fraction | None
    #: If not, a limit ended the search, and no policy does better than `bound`.
    optimal: bool
    bound: float
    weights: dict[str, Value]
    #: For each decision, its rules.
    rules: dict[str, list[Rule]]
    _by_sight: dict[tuple[str, str], Value] = field(default_factory=dict, compare=False)

    def __call__(
        self, decision: str | None = None, /, seen: dict[str, Any] | None = None, **more: Any
    ) -> Value:
        """Returns the value of a decision, whose name may be left out if there is only one."""
        if decision is None and len(self.rules) == 1:
            [decision] = self.rules
        if decision not in self.rules:
            names = ", ".join(map(printable, self.rules))
            raise SourceError(
                f"name one of the decisions {names}{did_you_mean(str(decision), self.rules)}"
            )
        if not self._by_sight:
            for name, rules in self.rules.items():
                self._by_sight.update({(name, _sight(rule.seen)): rule.value for rule in rules})
        given = {**(seen or {}), **more}
        if (key := (decision, _sight(given))) not in self._by_sight:
            example = store_text(self.rules[decision][0].seen) or "nothing"
            raise SourceError(
                f"under this policy {printable(decision)} never sees "
                f"{store_text(given) or 'nothing'}; it may see {example}"
            )
        return self._by_sight[key]

    def _table(self, most: float = float("inf")) -> TextTable:
        table = TextTable(["decision", "value", "when"], 3)
        rows = [(name, rule) for name, rules in self.rules.items() for rule in rules]
        for name, rule in rows[: int(min(most, len(rows)))]:
            table.rows.append(
                [printable(name), value_text(rule.value), store_text(rule.seen) or "always"]
            )
        notes = [f"and {len(rows) - len(table.rows):,} more rules"] * (len(rows) > most)
        notes.append(f"objective {number_text(self.value, self.fraction)}")
        notes += [f"at the worst weights, {store_text(self.weights)}"] * bool(self.weights)
        notes += [f"no policy passes {self.bound:.6g}"] * (not self.optimal)
        table.notes = ["; ".join(notes)]
        return table

    def __repr__(self) -> str:
        return self._table(MOST_TEXT_ROWS).text()

    def _repr_html_(self) -> str:
        return self._table(MOST_NOTEBOOK_ROWS).html()


def _sight(seen: dict[str, Any]) -> str:
    plain = {name: _exact(seen[name]) for name in sorted(seen)}
    return store_text(plain)


def _exact(value: Any) -> Any:
    """A float stands for its decimal, and a value from numpy for its plain one."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, (list, tuple)):
        return list(map(_exact, value))
    return (
        Fraction(repr(value))
        if isinstance(value, float)
        else int(value)
        if isinstance(value, bool)
        else value
    )
