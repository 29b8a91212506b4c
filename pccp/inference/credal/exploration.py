"""Follows every path of a program once, and returns its chances as an arithmetic circuit."""

from __future__ import annotations

from typing import Any, NamedTuple

from pccp.engine.trail import TrailedList
from pccp.inference.credal.branch_and_bound import TOLERANCE, BranchAndBound, SearchBudget
from pccp.inference.credal.circuit_bounds import LayeredCircuit
from pccp.inference.credal.circuits import FAILURE, UNFINISHED, CycleError, circuit_of
from pccp.inference.credal.objectives import ConditionalChance
from pccp.inference.credal.reductions import Purpose, space_of
from pccp.inference.credal.regions import FeasibleRegion
from pccp.inference.exact.exploring import Explorer, GivenUpError
from pccp.inference.exact.stepping import Stepper, SymbolicLawSource
from pccp.inference.runs import Runs
from pccp.runtime.machine import Machine
from pccp.support import limits
from pccp.support.errors import LimitError

#: In bits: paths are first followed until they are 2^12 times less likely than the likeliest.
_FIRST_ALLOWANCE = 12.0
#: Each further round starts the search for weights again, so the allowance grows by a factor.
_GROWTH = 1.5


class Scenario(NamedTuple):
    """A circuit over the unknowns that are only weights, for one value of each other unknown."""

    layers: LayeredCircuit
    #: By name: a constant, an expression over the region's model, or a list of these.
    weights: dict[str, Any]


class Exploration:
    """Builds the circuits of a machine.

    With `symbolic` false, no weight may be unknown by the time that its choice is made.
    """

    def __init__(
        self, machine: Machine, budget: SearchBudget, purpose: Purpose, *, symbolic: bool = True
    ) -> None:
        machine.store.created = TrailedList(machine.store.trail)
        machine.processes.chooser.keeps_weights_symbolic = symbolic
        machine.processes.chooser.checks_consistency = False
        self._budget = budget
        self._purpose = purpose
        self.runs = Runs(machine)
        self.runs.finds_values = machine.searches_next = True
        self.runs.finds_all_values = purpose.is_a_mean

    def circuit(
        self, laws: SymbolicLawSource | None, aliases: dict[object, object], region: FeasibleRegion
    ) -> LayeredCircuit:
        """`aliases` has what each of the engine's variables for an unknown stands for."""
        machine = self.runs.machine
        mark, draws_mark = machine.store.mark(), machine.choices.trail.mark()
        unrolls = False
        while True:
            stepper = Stepper(self.runs, laws)
            stepper.description.aliases = aliases
            explorer = Explorer(stepper, limits.EXACT_WORK)
            explorer.unrolls = unrolls
            try:
                return self._explored(explorer, region)
            except CycleError:
                unrolls = True
            except GivenUpError:
                raise self.runs.limit or LimitError(
                    f"this program needs more than the limit of {limits.EXACT_WORK:,} steps"
                ) from None
            finally:
                explorer.release()
            self.runs.go_back_to(mark, draws_mark)

    def _explored(self, explorer: Explorer, region: FeasibleRegion) -> LayeredCircuit:
        """Goes on until the paths that are left are negligible under all weights."""
        allowance = _FIRST_ALLOWANCE
        while True:
            circuit = circuit_of(explorer, allowance)
            if self.runs.limit is not None:
                raise self.runs.limit
            ends = circuit.ends
            successes = [n for n, end in enumerate(ends) if end not in (FAILURE, UNFINISHED)]
            if UNFINISHED not in ends or successes:
                layers = LayeredCircuit(circuit, space_of(region, circuit, self._purpose))
                if UNFINISHED not in ends:
                    return layers
                shares = dict.fromkeys(successes, 0) | {ends.index(UNFINISHED): 1}
                left = ConditionalChance(layers, shares)
                if not BranchAndBound(left, self._budget).can_exceed(TOLERANCE / 10):
                    return layers
            allowance *= _GROWTH
