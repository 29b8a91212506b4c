"""Proves a symbolic result right by comparing it with plain Python on every value.

That admits code which tells symbolic values from plain ones, but computes the same for both.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from pccp.gen.scope import SymbolicScope
from pccp.gen.symbols import Number, Option
from pccp.model import meaning
from pccp.model.model import Variable, variables_in

Assignment = Mapping[Any, Any]


def holds_everywhere(
    scope: SymbolicScope, variables: list[Variable], test: Callable[[Assignment], bool]
) -> bool:
    """Whether the test passes for every assignment. It is false if there are too many to try."""
    rows = every_row(scope, variables)
    return rows is not None and all(test(dict(zip(variables, row, strict=True))) for row in rows)


def every_row(scope: SymbolicScope, variables: list[Variable]) -> Iterator[tuple[Any, ...]] | None:
    """Returns None if there are too many."""
    domains = [variable.domain for variable in variables]
    if not all(domain.is_finite() for domain in domains):
        return None
    size = math.prod(domain.size() for domain in domains)
    if size > scope.trials_left:
        return None
    scope.trials_left -= size
    return itertools.product(*(domain.members() for domain in domains))


def variables_of(values: Iterable[Any]) -> list[Variable]:
    numbers = (value._index if isinstance(value, Option) else value for value in values)
    return variables_in([each._operand for each in numbers if isinstance(each, Number)])


def value_at(value: Any, assignment: Assignment) -> Any:
    """Returns the plain value that a number or an option stands for, and any other as it is."""
    if isinstance(value, Option):
        return value._values[value_at(value._index, assignment)]
    if not isinstance(value, Number):
        return value
    plain = meaning.value_of(value._operand, assignment.__getitem__)
    return plain == 1 if value._is_truth else plain
