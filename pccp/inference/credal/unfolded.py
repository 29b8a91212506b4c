"""The one scenario of a program that unfolds into a model whose unknowns are only weights."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, cast

from pccp.backends.engine import machine_of
from pccp.engine.draws import Choice
from pccp.engine.store import Propagator
from pccp.engine.symbolic_choice import SymbolicChoice
from pccp.inference.credal.branch_and_bound import SearchBudget
from pccp.inference.credal.exploration import Exploration, Scenario
from pccp.inference.credal.laws import LawTable, ParametricLaw
from pccp.inference.credal.names import ParameterNames, name_of_law, name_of_row
from pccp.inference.credal.reductions import Purpose
from pccp.inference.credal.regions import FeasibleRegion, UnfitError
from pccp.inference.credal.splitting import ParameterSplit
from pccp.inference.exact.positions import live_propagators
from pccp.model.choices import RandomChoice
from pccp.model.expr import Expr, Kind, Op, Operand, truth
from pccp.model.model import Model, Variable
from pccp.model.passes.ordered import by_cases
from pccp.model.rewriting import Rewriter
from pccp.runtime.blocked import variables_of
from pccp.runtime.extraction import Extraction
from pccp.runtime.machine import Machine
from pccp.runtime.values import Ref, resolve
from pccp.search.unfolding.unfolder import unfold
from pccp.support.errors import LimitError, NoModelError, Place

#: A process with more sides than this is mostly a recursion in both branches of an `if`. Running
#: it merges equal states, which its model would keep apart.
_MOST_SIDES = 8


class UnfoldedScenario:
    """Yields the scenario of a program's model, or raises `NoModelError`.

    The machine must make no draws and not have started.
    """

    def __init__(
        self, machine: Machine, over: Sequence[str] | None, budget: SearchBudget, purpose: Purpose
    ) -> None:
        # Weights under which every run fails count for the chance of success, so they must stay.
        extraction = unfold(machine, _MOST_SIDES, may_narrow=purpose.is_given_success)
        names = ParameterNames(machine)
        named = None if over is None else _operands(extraction, [names.values[n] for n in over])
        self._split = split = ParameterSplit(extraction.model, named, purpose.widening)
        _name_local_unknowns(machine, extraction, split, names)

        def expression_of(value: object) -> Operand | None:
            is_unbound = any(isinstance(part, Ref) for part in variables_of(value))
            return None if is_unbound else split.expression(extraction.rewrite(value))

        self._weights = names.weights(over, expression_of)
        self._weights |= _favoured(split, extraction, names)
        chance = machine_of(split.chance, budget.clock, draws=True)
        self._exploration = Exploration(chance, budget, purpose)
        self.runs = self._exploration.runs

    def __iter__(self) -> Iterator[Scenario]:
        machine, parameters = self.runs.machine, self._split.parameters
        if not machine.settle():
            return
        aliases: dict[object, object] = {
            resolve(machine.frame[variable.index + 1]): variable
            for variable in parameters.variables
        }
        laws = _ModelLaws(parameters, aliases, live_propagators(machine.store))
        try:
            region = FeasibleRegion(parameters, laws.certain(), machine.store.clock)
            if not region.is_empty:
                yield Scenario(self._exploration.circuit(laws, aliases, region), self._weights)
        except UnfitError:
            raise NoModelError("floats cannot stand for an unknown") from None
        except LimitError as error:
            machine.store.clock.check()
            raise NoModelError(error.message) from None


def _operands(extraction: Extraction, values: list[object]) -> list[Operand]:
    variables = [variable for value in values for variable in variables_of(value)]
    if any(isinstance(variable, Ref) for variable in variables):
        raise NoModelError("an unknown is not a number with bounds")
    return [extraction.rewrite(variable) for variable in variables]


def _name_local_unknowns(
    machine: Machine, extraction: Extraction, split: ParameterSplit, names: ParameterNames
) -> None:
    """An unknown that an equation defines needs no name, since the others say what it is."""
    origins, defined = extraction.origins(), _defined(extraction.model)
    own = [unknown for unknown in split.unknowns if unknown in origins]
    nameless = {u for u in own if not (names.has(origins[u]) or u in defined)}
    for goal, frame, weights in machine.processes.chooser.open_weights if nameless else []:
        for unknown in split.unknowns_in([extraction.rewrite(weight) for weight in weights]):
            if unknown in nameless:
                names.learn(origins[unknown], goal, frame)
                nameless.remove(unknown)
    if nameless:
        raise NoModelError("an unknown of a procedure is not in the weights of its own choices")


def _favoured(
    split: ParameterSplit, extraction: Extraction, names: ParameterNames
) -> dict[str, Operand]:
    """Returns for each widened row, by name, a formula for the value that gets the most."""
    origins: dict[Any, object] = extraction.origins()
    laws: dict[RandomChoice, str] = {}
    found: dict[str, Operand] = {}
    for choice, selectors, shares in split.wide_rows:
        if choice not in laws:
            drawn = origins.get(choice.chosen)
            name = names.of(drawn)[0] if names.has(drawn) else None
            laws[choice] = name_of_law(name, choice.place, laws.values())
        twins: list[Operand] = [split.twins[share] for share in shares.values()]
        is_most = [truth(Op.EQ, [twin, Expr(Op.MAX, twins, Kind.REAL)]) for twin in twins]
        found[name_of_row(laws[choice], selectors)] = by_cases(list(is_most), list(shares))
    return found


def _defined(model: Model) -> set[Variable]:
    equations = [c for c in model.constraints if isinstance(c, Expr) and c.op is Op.EQ]
    alone = ([side for side in each.args if isinstance(side, Variable)] for each in equations)
    return {sides[0] for sides in alone if len(sides) == 1}


class _WaitsError(Exception):
    """A weight depends on a draw that has not been made."""


class _OverParameters(Rewriter):
    """Rewrites a weight over the engine's variables as a formula in the unknowns."""

    def __init__(self, aliases: dict[object, object]) -> None:
        super().__init__()
        self._aliases = aliases

    def expression(self, expression: Expr) -> Operand:
        if expression.op is Op.ELEMENT:
            # The items that the index does not pick may well be drawn later.
            index = self.rewrite(expression.args[0])
            if isinstance(index, int) and 0 < index < len(expression.args):
                return self.rewrite(expression.args[index])
        return super().expression(expression)

    def variable(self, variable: Any) -> Operand:
        if variable in self._aliases:
            return self._aliases[variable]
        value = resolve(variable)
        if variables_of(value):
            raise _WaitsError
        return value


class _ModelLaws(LawTable):
    """Weighs the choices of a chance model. `aliases` has the parameter for each unknown."""

    def __init__(
        self, parameters: Model, aliases: dict[object, object], live: list[Propagator]
    ) -> None:
        super().__init__(parameters)
        self._rewriter = _OverParameters(aliases)
        for member in live:
            law = self.law_of(member) if isinstance(member, SymbolicChoice) else None
            if law is not None:
                self.mark_certain(law, cast(Place, member.origin))

    def law_of(self, choice: SymbolicChoice) -> ParametricLaw | None:
        try:
            weights = list(map(self._rewriter.rewrite, choice.weights))
        except _WaitsError:
            return None
        law = self.law_with(choice.values, weights)
        if law is None:
            raise NoModelError("floats cannot stand for a weight")
        return law

    def inspect_end(self, live: list[Propagator]) -> None:
        if any(
            isinstance(member, Choice) and not member.retired and not member.settled
            for member in live
        ):
            raise NoModelError("a choice waits for its own value")
