"""Compiles a formula to a decision-DNNF circuit over its shown variables.

The method is exhaustive DPLL search that splits into components at each node and caches them. The
trace of that search is the circuit (Huang and Darwiche, 2005).
"""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from pccp.backends.dnnf.circuit import NONE, Circuit
from pccp.backends.dnnf.components import Component, Splitter
from pccp.backends.sat.formula import HIDDEN, SHOWN, Formula
from pccp.backends.sat.propagation import Propagation
from pccp.support.limits import Clock

#: Stands for a satisfiable component of hidden variables, which needs no node.
_SOLVABLE: Final = -2
#: Steps of propagation between two looks at the clock, which is a few milliseconds.
_WORK_BETWEEN_CHECKS: Final = 1 << 19


@final
class _Frame:
    """A component, and how far its current branch has got."""

    def __init__(self, component: Component, trail_size: i64) -> None:
        self.component = component
        self.trail_size = trail_size
        self.on_second_branch = False
        self.first_edge: i64 = NONE
        self.failed = False
        self.pending: list[Component] = []
        self.free: list[int] = []
        self.children: list[int] = []


@final
class Compilation:
    """A search that can be paused. `ranks` orders the variables, with the hidden ones last."""

    def __init__(self, formula: Formula, ranks: list[int]) -> None:
        self.circuit = Circuit(len(formula.roles))
        self._roles = vec[i64](formula.roles)
        self._state = Propagation(formula)
        self._splitter = Splitter(self._state, ranks)
        self._cache: dict[object, int] = {}
        whole = _Frame(Component(0, len(ranks), None, 0), 0)
        self._stack = [whole]
        self._split(whole)

    def advance(self, work: i64, clock: Clock) -> bool:
        """Searches for about `work` more steps. Returns whether the circuit is complete."""
        state = self._state
        end = state.work + work
        next_check = state.work
        while state.work < end:
            if state.work >= next_check:
                next_check = state.work + _WORK_BETWEEN_CHECKS
                clock.check()
            frame = self._stack[-1]
            if frame.pending and not frame.failed:
                self._enter(frame, frame.pending.pop())
            elif len(self._stack) > 1:
                self._end_branch(frame)
            else:
                self.circuit.root = self.circuit.add_node(self._edge(frame), NONE)
                return True
        return False

    def _enter(self, parent: _Frame, component: Component) -> None:
        # Looking up and storing cost as much as some dozens of other steps.
        self._state.work += 64
        node = self._cache.get(component.key)
        if node is not None:
            _adopt(parent, node)
            return
        frame = _Frame(component, self._state.size)
        self._stack.append(frame)
        self._begin_branch(frame, 2 * component.first + 1)

    def _begin_branch(self, frame: _Frame, literal: i64) -> None:
        frame.failed = not self._state.assume(literal)
        if not frame.failed:
            self._split(frame)

    def _split(self, frame: _Frame) -> None:
        frame.free = []
        frame.children = []
        frame.pending = self._splitter.split(frame.component.start, frame.component.end, frame.free)

    def _end_branch(self, frame: _Frame) -> None:
        component = frame.component
        hidden = self._roles[component.first] == HIDDEN
        edge = NONE if hidden else self._edge(frame)
        self._state.undo(frame.trail_size)
        if hidden and not frame.failed:
            node: i64 = _SOLVABLE
        elif frame.on_second_branch:
            node = self.circuit.add_node(frame.first_edge, edge)
        else:
            frame.on_second_branch = True
            frame.first_edge = edge
            self._begin_branch(frame, 2 * component.first)
            return
        self._cache[component.key] = int(node)
        self._stack.pop()
        _adopt(self._stack[-1], int(node))

    def _edge(self, frame: _Frame) -> i64:
        if frame.failed:
            return NONE
        state, roles = self._state, self._roles
        for i in range(frame.trail_size, state.size):
            if roles[state.trail[i] >> 1] == SHOWN:
                self.circuit.add_literal(state.trail[i])
        free = [variable for variable in frame.free if roles[variable] == SHOWN]
        return self.circuit.end_edge(free, frame.children)


def _adopt(parent: _Frame, node: int) -> None:
    if node == NONE:
        parent.failed = True
    elif node != _SOLVABLE:
        parent.children.append(node)
