"""Finds the isomorphism class of a solution that came from elsewhere."""

from __future__ import annotations

import functools
from collections.abc import Mapping

from pccp.backends.sat.formula import FALSE
from pccp.backends.sat.learning import Solver
from pccp.diversity.kernels import Cases, Kernels, other_than
from pccp.diversity.template import Term
from pccp.model.domain import Domain
from pccp.model.expr import Expr
from pccp.model.leaves import as_fraction
from pccp.model.model import Variable
from pccp.model.shapes import are_alike, is_nested, keys_of, parts_of
from pccp.support.errors import UnsupportedError


class Recogniser:
    def __init__(self, cases: Cases) -> None:
        self._cases = cases
        self._solver = functools.lru_cache(maxsize=256)(Kernels.solver)

    def classes_of(self, row: Mapping[str, object]) -> set[object]:
        """Returns the canonical forms that a row can have.

        The set is empty if the row is no solution, and has two or more if hidden variables decide
        its graph.
        """
        forms: set[object] = set()
        for case in self._cases:
            shown = case.model.shown
            needs = _spelling(case, list(shown.values()), [row.get(name) for name in shown])
            if FALSE in needs:
                continue
            solver: Solver = self._solver(case)
            if not solver.solve(needs, None):
                continue
            case.design(solver, forms)
            active = solver.fresh()
            while len(forms) < 2:
                solver.add(other_than([active, *case.kernel(solver)]))
                if not solver.solve([active, *needs], None):
                    break
                case.design(solver, forms)
            solver.add([active ^ 1])
        return forms


def _spelling(case: Kernels, term: Term, value: object) -> list[int]:
    """Returns the literals that give the term this value."""
    if is_nested(term):
        if not are_alike(term, value):
            return [FALSE]
        given = dict(zip(keys_of(value), parts_of(value), strict=True))
        pairs = zip(parts_of(term), map(given.get, keys_of(term)), strict=True)
        return [literal for item, part in pairs for literal in _spelling(case, item, part)]
    leaf, divisor = as_fraction(term)
    if isinstance(leaf, Variable):
        whole = value * divisor if hasattr(value, "denominator") else value  # type: ignore[operator]
        is_integer = getattr(whole, "denominator", None) == 1
        return case.in_row[leaf].spelling(int(whole) if is_integer else whole)  # type: ignore[call-overload]
    if isinstance(leaf, (Expr, Domain)):
        raise UnsupportedError("rows cannot be matched to a domain, or to a quotient of variables")
    return [] if leaf == value else [FALSE]
