"""Directs what neither a draw nor an equation gives: decisions, and weights that are unknown."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

from pccp.model.domain import Domain
from pccp.runtime import core
from pccp.runtime.core import CoreTerm
from pccp.simulation.direction.agenda import Process, Turn
from pccp.simulation.direction.constraints import Constraints
from pccp.simulation.direction.scene import Scene
from pccp.simulation.direction.steps import Operand
from pccp.simulation.direction.values import Unknown, WaitsError, holes_in, resolve
from pccp.simulation.vectors.kinds import RANGE, is_constant, is_kind, list_of
from pccp.support.errors import Place, UnsupportedError
from pccp.support.text import printable
from pccp.syntax import tree
from pccp.syntax.spelling import spelt


class DecisionSite(NamedTuple):
    """Decisions with equal sites follow one rule."""

    name: str
    seen: tuple[str, ...]
    #: The identity of the clause, if the variable is a procedure's own.
    clause: int


def decide(*_: Any) -> None:
    """Marks a step that takes its domains and what it sees. Its term's value is its site."""


def unknown_weight(*_: Any) -> None:
    """Marks a step that takes a domain. Its term's value is the variable's name."""


class Decisions:
    def __init__(self, terms: Constraints, query_names: set[str]) -> None:
        self._terms = terms
        self._scene: Scene = terms.scene
        self._query_names = query_names
        self._marked: set[object] = set()

    def note_domain(self, term: CoreTerm, frame: list[Any]) -> None:
        """Lets the unbound variables of an `in` or an `ins` know the values that they may have."""
        with suppress(WaitsError):
            domain, _ = self._terms.known(term.args[1], frame)
            if term.tag == core.MEMBERS or type(self._terms.value(term.args[0], frame)) is Unknown:
                for hole in holes_in(self._terms.value(term.args[0], frame)):
                    if type(hole) is Unknown and _is_bounded(domain) and domain not in hole.domains:
                        self._scene.expect_within(hole, domain)

    def direct(self, process: Process) -> None:
        goal, frame, terms = process.goal, process.frame, self._terms
        written = goal.written
        assert isinstance(written, tree.Call)
        holes = list(dict.fromkeys(holes_in(terms.value(goal.terms[0], frame))))
        name = self._text(written.args[0], process)
        if not holes:
            message = f"the decision {printable(name)} has its value from elsewhere"
            raise WaitsError([], message, is_telling=True)
        names = [hole.name or name for hole in holes]
        for own, hole in zip(names, holes, strict=True):
            if type(hole) is not Unknown or not hole.domains or _is_real(hole.domains[0]):
                message = (
                    f"the decision {printable(own)} has no finite domain; give it one with `in`"
                )
                raise WaitsError([hole], message, is_telling=True)
        self._marked.update(holes)
        labels, values = self._seen(process, name)
        process.wait_for(Turn.FORK)
        for position, (own, hole) in enumerate(zip(names, holes, strict=True), 1):
            own = f"{own}[{position}]" if hole.name is None and len(holes) > 1 else own
            is_local = own.partition("[")[0] not in self._query_names
            term = core.leaf(
                core.CONSTANT, DecisionSite(own, labels, id(goal.names) * is_local), goal.place
            )
            chosen = self._scene.emitter.perform(
                decide, term, list_of(hole.domains), list_of(values)
            )
            self._scene.bind(hole, chosen)

    def _seen(self, process: Process, name: str) -> tuple[tuple[str, ...], list[Operand]]:
        written = process.goal.written
        assert isinstance(written, tree.Call)
        nodes = tree.seen_by(written)
        labels, values = tuple(self._text(node, process) for node in nodes), []
        for label, term in zip(labels, process.goal.terms[1:], strict=False):
            try:
                value, defined = self._terms.known(term, process.frame)
            except WaitsError as waits:
                sight = f"the decision {printable(name)} sees {printable(label)}"
                message = f"{sight}, which depends on that decision or which nothing fixes"
                raise WaitsError(waits.unknowns, message, is_telling=True) from None
            self._scene.emitter.require(term, defined)
            values.append(value)
        return labels, values

    def _text(self, node: tree.Node, process: Process) -> str:
        """Spells each index as its value, if that is the same in every run."""
        goal = process.goal
        assert isinstance(goal.written, tree.Call)
        indices = tree.plain_indices(goal.written)
        terms = dict(zip(indices, goal.terms[len(goal.terms) - len(indices) :], strict=True))

        def index_text(index: tree.Node) -> str | None:
            with suppress(WaitsError):
                value = (
                    resolve(self._terms.value(terms[index], process.frame))
                    if index in terms
                    else None
                )
                return str(value) if type(value) is int else None
            return None

        return spelt(node, index_text)

    def take_unknown_weights(self, place: Place) -> bool:
        """Binds variables that keep the program from going on. Returns whether there were any.

        Whether they stand only in weights shows when the program runs.
        """
        found = [x for x in self._scene.with_domains() if _is_real(x.domains[0])]
        if not found:
            found = [x for x in self._needed_by_draws() if x.domains and x not in self._marked][:1]
        for unknown in found:
            term = core.leaf(core.CONSTANT, unknown.name or "a weight", place)
            self._scene.bind(
                unknown, self._scene.emitter.perform(unknown_weight, term, unknown.domains[0])
            )
        return bool(found)

    def _needed_by_draws(self) -> list[Unknown]:
        """Follows what choices, calls and branches wait for back through the equations."""
        stuck = self._scene.agenda.stuck
        equations = [x.unknowns for each, x in stuck.items() if _is_an_equation(each)]
        waiting = [x for each, x in stuck.items() if each.goal.tag != core.TELL]
        needed = [u for x in waiting if not x.is_telling for u in x.unknowns if u.value is None]
        for unknown in needed:
            for others in equations:
                needed += [x for x in others if x not in needed] if unknown in others else []
        return needed

    def refusal(self, waits: WaitsError) -> UnsupportedError:
        """Names the variable that is to blame, for a query that cannot go on."""
        stuck = self._scene.agenda.stuck.values()
        free = [*self._scene.with_domains(), *[x for each in stuck for x in each.unknowns[::-1]]]
        name = next((each.name for each in free if each.name and each.value is None), None)
        if waits.is_telling or name is None:
            return UnsupportedError(waits.reason, waits.place)
        return unfixed(name, waits.place)


def unfixed(name: str, place: Place | None) -> UnsupportedError:
    return UnsupportedError(
        f"neither draws nor decisions fix {printable(name)}, and it is more than an unknown weight",
        place,
    )


def _is_an_equation(process: Process) -> bool:
    return process.goal.tag == core.TELL and process.goal.terms[0].tag == core.COMPARE


def _is_bounded(domain: Operand) -> bool:
    if type(domain) is Domain:
        return domain.is_finite() or bool(domain.reals)
    return not (is_kind(domain, RANGE) and any(type(end) is str for end in domain.parts))


def _is_real(domain: Operand) -> bool:
    if type(domain) is Domain:
        return bool(domain.reals)
    return is_kind(domain, RANGE) and is_constant(domain) and set(map(type, domain.parts)) != {int}
