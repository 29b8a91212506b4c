"""Finds the unknowns of a query, and its chances as formulas in them.

An unknown on which more than weights depend takes each of its values in turn. Each such scenario
has a circuit over the other unknowns.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import cast

from pccp.engine.draws import Choice
from pccp.engine.real_variable import RealVar
from pccp.engine.trail import TrailedList
from pccp.engine.variable import IntVar
from pccp.inference.credal.branch_and_bound import SearchBudget
from pccp.inference.credal.exploration import Exploration, Scenario
from pccp.inference.credal.last_resort.definitions import Definitions, Leaf
from pccp.inference.credal.last_resort.laws import StoreLaws, WaitingError
from pccp.inference.credal.last_resort.parameters import EntangledError, ParameterModel
from pccp.inference.credal.last_resort.sources import AmbiguousError
from pccp.inference.credal.names import ParameterNames
from pccp.inference.credal.reductions import Purpose
from pccp.inference.credal.regions import FeasibleRegion, UnfitError
from pccp.inference.exact.positions import live_propagators
from pccp.model import enclosures
from pccp.runtime.agenda import Task
from pccp.runtime.blocked import variables_of
from pccp.runtime.core import Frame, Goal
from pccp.runtime.machine import Machine
from pccp.runtime.values import Ref, resolve
from pccp.support import limits
from pccp.support.errors import LimitError, Place, UnsupportedError
from pccp.support.text import printable

#: In the engine's steps, about what it costs to set up the circuit and the search of a scenario.
_SCENARIO_WORK = 1000


class NotDecidedError(Exception):
    """The unknowns that were named leave a weight open."""


class LiveScenarios:
    """Yields the scenarios of a running program.

    `over` names the unknowns, or else they are found. Unless `symbolic`, each is enumerated.
    """

    def __init__(
        self,
        machine: Machine,
        over: Sequence[str] | None,
        budget: SearchBudget,
        purpose: Purpose,
        *,
        symbolic: bool,
    ) -> None:
        machine.agenda.poster.record = TrailedList(machine.store.trail)
        self._machine = machine
        self._over = over
        self._symbolic = symbolic
        self._exploration = Exploration(machine, budget, purpose, symbolic=symbolic)
        self.runs = self._exploration.runs
        #: Those that were taken for unknowns on a guess, but turned out to be more than weights.
        self._doubted: set[Leaf] = set()
        self._guessed: set[Leaf] = set()

    def __iter__(self) -> Iterator[Scenario]:
        if self._machine.settle():
            self._names = ParameterNames(self._machine)
            self._named = self._named_unknowns()
            yield from self._under(self._named)

    def _named_unknowns(self) -> list[Leaf]:
        if not self._over:
            return []
        definitions = Definitions()
        definitions.add_all(cast(TrailedList, self._machine.agenda.poster.record).items)
        found: list[Leaf] = []
        for name in self._over:
            for variable in variables_of(self._names.values[name]):
                if isinstance(variable, Ref):
                    raise _unbounded(name, self._machine.query.places[name])
                found += definitions.leaves(variable)
        return list(dict.fromkeys(found))

    def _under(self, unknowns: list[Leaf]) -> Iterator[Scenario]:
        """Yields the scenarios of the store, which is at a fixpoint. It adds unknowns as needed."""
        machine = self._machine
        mark, draws_mark = machine.store.mark(), machine.choices.trail.mark()
        youngest = machine.store.serial()
        entangled: EntangledError | None = None
        while entangled is None:
            unknowns = [leaf for leaf in unknowns if resolve(leaf) is leaf]
            try:
                if unknowns and not self._symbolic:
                    raise EntangledError(unknowns, None)
                yield from self._scenario(unknowns)
                return
            except WaitingError as error:
                unknowns = unknowns + self._discovered(error, youngest)
            except AmbiguousError as error:
                if self._over is not None:
                    raise self._left_open(error.variable) from None
                name = printable(self._names.of(error.variable)[0])
                raise UnsupportedError(
                    f"this ties {name} to a draw and to another variable, so it is unclear which "
                    "of the two is the unknown; name the unknowns in --over",
                    error.place,
                ) from None
            except EntangledError as error:
                doubted = self._guessed.intersection(error.unknowns)
                self._guessed -= doubted
                self._doubted |= doubted
                unknowns = [leaf for leaf in unknowns if leaf not in doubted]
                entangled = None if doubted else error
            finally:
                machine.agenda.poster.on_naming = None
                self.runs.go_back_to(mark, draws_mark)
        yield from self._for_each_value(self._to_enumerate(entangled), unknowns)

    def _for_each_value(self, variable: IntVar, unknowns: list[Leaf]) -> Iterator[Scenario]:
        machine = self._machine
        if variable.size() * _SCENARIO_WORK > limits.EXACT_WORK and not machine.store.clock.seconds:
            name, place = self._names.of(variable)
            cause = "decides more than weights, so each of its values needs a run of its own"
            raise LimitError(f"{printable(name)} {cause}, and they pass the limit", place)
        mark, spans = machine.store.mark(), variable.ranges()
        for low, high in zip(spans[::2], spans[1::2], strict=True):
            for value in range(low, high + 1):
                machine.store.spend(_SCENARIO_WORK)
                variable.fix(value)
                if machine.settle():
                    yield from self._under(unknowns)
                machine.undo(mark)

    def _to_enumerate(self, error: EntangledError) -> IntVar:
        integers = [leaf for leaf in error.unknowns if isinstance(leaf, IntVar)]
        if integers:
            smallest = min(integers, key=IntVar.size)
            self._check_bounded(smallest)
            return smallest
        if not error.unknowns:
            message = "bounds and tune take no irrational weight, and none of 10^100 or more"
            raise UnsupportedError(message, error.place)
        name, place = self._names.of(error.unknowns[0])
        raise UnsupportedError(
            f"the unknown {printable(name)} is a real, so it can only stand in weights, and in "
            "constraints on other unknowns, with + - * / ^ min max abs and numbers below 10^100; "
            "for more, make it a fraction of an integer, as in P = N / 100",
            error.place or place,
        )

    def _left_open(self, leaf: Leaf) -> Exception:
        """Returns the error for a leaf that the named unknowns do not decide.

        For integers it is `NotDecidedError`, after which the caller enumerates those unknowns.
        """
        if not any(isinstance(each, RealVar) for each in [leaf, *self._named]):
            return NotDecidedError()
        name, place = self._names.of(leaf)
        message = f"--over leaves {printable(name)} open, which it cannot among reals; name it too"
        return UnsupportedError(message, place)

    def _check_bounded(self, leaf: Leaf) -> None:
        if not _is_bounded(leaf):
            raise _unbounded(*self._names.of(leaf))

    def _discovered(self, error: WaitingError, youngest: int) -> list[Leaf]:
        """Returns new unknowns: what the first waiting choice lacks, and as a guess the others.

        Those are only guessed, since the first choice's draw may yet decide them.
        """
        waits = [(user, leaves) for user, leaves in error.waits if leaves]
        if not waits:
            place = cast(Place, error.waits[0][0].origin)
            raise UnsupportedError("the weights of this choice depend on its own value", place)
        if self._over is not None:
            self._learn(waits[0][1][0], waits[0][0])
            raise self._left_open(waits[0][1][0])
        user, leaves = waits[0]
        found = list(filter(_is_bounded, leaves)) or leaves
        for leaf in found:
            self._learn(leaf, user)
            self._check_bounded(leaf)
            if leaf.serial > youngest:
                raise UnsupportedError(
                    f"the unknown {printable(self._names.of(leaf)[0])} gets its domain only after "
                    "a draw; give it one with `in`, outside the `if` or the call that waits",
                    cast(Place, user.origin),
                )
        for user, leaves in waits[1:]:
            for leaf in leaves:
                is_fit = leaf.serial < youngest and _is_bounded(leaf)
                if is_fit and leaf not in self._doubted and leaf not in found:
                    self._learn(leaf, user)
                    self._guessed.add(leaf)
                    found.append(leaf)
        return found

    def _learn(self, leaf: Leaf, user: Choice | Task) -> None:
        frame = user.frame if isinstance(user, Choice) else user.blocked.frame
        self._names.learn(leaf, cast(Goal, user.goal), cast(Frame, frame))

    def _scenario(self, unknowns: list[Leaf]) -> Iterator[Scenario]:
        machine = self._machine
        live = live_propagators(machine.store)
        parameters = ParameterModel(machine, unknowns, live)
        if self._over is not None:
            decided = parameters.decided_by(unknowns)
            for leaf, variable in parameters.variables.items():
                if variable not in decided:
                    raise self._left_open(leaf)
        laws = StoreLaws(parameters, live)
        weights = self._names.weights(self._over, parameters.known)
        try:
            region = FeasibleRegion(parameters.model, laws.certain(), machine.store.clock)
            if not region.is_empty:
                weigher = laws if self._symbolic else None
                yield Scenario(
                    self._exploration.circuit(weigher, parameters.aliases, region), weights
                )
        except UnfitError as error:
            behind = parameters.unknowns_behind(error.variables) or unknowns
            raise EntangledError(behind, error.place) from None


def _is_bounded(leaf: Leaf) -> bool:
    if isinstance(leaf, IntVar):
        return leaf.bounded
    return not any(map(enclosures.is_open_ended, (leaf.low, leaf.high)))


def _unbounded(name: str, place: Place | None) -> UnsupportedError:
    return UnsupportedError(
        f"the unknown {printable(name)} has no bound; give it a domain such as 1..10 or 0.1..0.3",
        place,
    )
