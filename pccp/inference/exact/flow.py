"""Passes probability along the graph of states, exactly.

All of it starts at the root, and goes through the strongly connected components in topological
order. What reaches the END states makes up the `Counts`.
"""

from __future__ import annotations

from fractions import Fraction
from typing import cast, final

from pccp.inference.exact.cycles import components, visits
from pccp.inference.exact.exploring import Explorer
from pccp.inference.exact.states import END, OPEN, Numbers, State, Transition
from pccp.inference.runs import Counts
from pccp.model.integers import gcd, lcm


@final
class ProbabilityMass:
    """The chance of a state for each tuple of carried numbers, in parts of `whole`."""

    def __init__(self, whole: int) -> None:
        self.whole = whole
        self.parts: dict[Numbers, int] = {}

    def factor_for(self, whole: int) -> int:
        """Makes room for parts of another whole, and returns what to multiply those by."""
        if whole == self.whole:
            return 1
        common = gcd(whole, self.whole)
        stretch, factor = whole // common, self.whole // common
        if stretch != 1:
            self.whole *= stretch
            for numbers in self.parts:
                self.parts[numbers] *= stretch
        return factor

    def bits(self) -> int:
        """Returns the binary logarithm of the whole chance, give or take one."""
        return sum(self.parts.values()).bit_length() - self.whole.bit_length()


@final
class Flow:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer = explorer
        first = ProbabilityMass(1)
        first.parts[()] = 1
        #: The probability that rests at states that are not expanded, or wait to be opened.
        self.pending = {explorer.root: first}
        self._ended: dict[State, ProbabilityMass] = {}
        #: Whether some runs go round for ever.
        self.is_trapped = False

    def push(self) -> None:
        """Moves probability as far as the graph is known. If interrupted, some stays unfinished."""
        sources, self.pending = self.pending, {}
        for state, mass in sources.items():
            if state.kind == OPEN:
                self._open(state, mass)
            else:
                self._add(state, mass, mass.whole, 1, None)
        for members in components(list(self.pending)):
            if len(members) > 1 or any(edge.target is members[0] for edge in _edges(members[0])):
                self._pass_through_cycle(members)
            elif members[0] in self.pending:
                state = members[0]
                self._pass_on(state, self.pending.pop(state), _edges(state))

    def _open(self, state: State, mass: ProbabilityMass) -> None:
        for numbers, part in mass.parts.items():
            edge, one = (
                state.openings.get(state.numbers_taken(numbers)),
                ProbabilityMass(mass.whole),
            )
            one.parts[numbers if edge is None else state.numbers_left(numbers)] = part
            self._add(state if edge is None else edge.target, one, one.whole, 1, edge)

    def _pass_on(self, state: State, mass: ProbabilityMass, edges: list[Transition]) -> None:
        whole = mass.whole * state.whole
        for edge in edges:
            self._add(edge.target, mass, whole, edge.part * (state.whole // edge.whole), edge)

    def _add(
        self, state: State, mass: ProbabilityMass, whole: int, factor: int, edge: Transition | None
    ) -> None:
        self._explorer.spend_on_flow((1 + len(mass.parts)) * (1 + (whole.bit_length() >> 11)))
        table = self._ended if state.kind == END else self.pending
        target = table.get(state)
        if target is None:
            target = table[state] = ProbabilityMass(whole)
        factor *= target.factor_for(whole)
        parts = target.parts
        for numbers, part in mass.parts.items():
            after = numbers if edge is None else edge.after(numbers)
            parts[after] = parts.get(after, 0) + part * factor

    def _pass_through_cycle(self, members: list[State]) -> None:
        inside = set(members)
        masses = {state: self.pending.pop(state) for state in members if state in self.pending}
        if all(edge.target in inside for state in members for edge in _edges(state)):
            self.is_trapped = self.is_trapped or len(masses) > 0
            return
        for numbers in dict.fromkeys([n for mass in masses.values() for n in mass.parts]):
            inflow = {s: Fraction(m.parts.get(numbers, 0), m.whole) for s, m in masses.items()}
            for state, often in visits(members, inflow, self._explorer).items():
                mass = ProbabilityMass(often.denominator)
                mass.parts[numbers] = often.numerator
                self._pass_on(state, mass, [e for e in _edges(state) if e.target not in inside])

    def counts(self) -> Counts:
        total = 1
        for mass in self._ended.values():
            total = lcm(total, mass.whole)
        counts = Counts(total)
        for state, mass in self._ended.items():
            status, outcome = cast("tuple[int, object]", state.detail)
            counts.add(status, outcome, mass.parts[()] * (total // mass.whole))
        return counts

    def progress(self) -> float:
        return sum([sum(mass.parts.values()) / mass.whole for mass in self._ended.values()], 0.0)


def _edges(state: State) -> list[Transition]:
    return state.edges or []
