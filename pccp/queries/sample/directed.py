"""Samplers for a request that only draws and computes."""

from __future__ import annotations

import math

from pccp.queries.values import from_snapshot
from pccp.queries.workspace import Request
from pccp.sampling.row_sampler import RowSampler
from pccp.sampling.simulated import SimulatedSampler
from pccp.sampling.vector_rows import VectorRows
from pccp.simulation.chunks import Forecast, Pilot
from pccp.simulation.direction.director import directed
from pccp.support import work
from pccp.support.errors import Error, UnsupportedError
from pccp.support.limits import Budget, Clock, OutOfTimeError, OverBudgetError

#: The number of rows is not known yet, so directing and its pilot get about a second each.
_DIRECTING_STEPS = 100_000
_PILOT_WORK = work.SECOND
#: If fewer runs succeed, it pays to look for a method that needs no rejection.
_LEAST_ACCEPTANCE = 1 / 8
#: A junction tree gets this much, and a file's own tables get more.
_TREE_WORK = work.SECOND // 4
_TREE_WORK_FOR_A_FILE = 30 * work.SECOND


def directed_sampler(request: Request, clock: Clock, *, is_wanted: bool) -> RowSampler | None:
    """If it is not wanted, it returns one only for laws that no other method can list."""
    rows, hints = VectorRows(request.query.shown, from_snapshot), request.hints
    is_network = hints is not None and bool(hints.network)
    if is_wanted and is_network and (found := _given_the_evidence(request, rows, clock)):
        return found
    try:
        steps = None if is_network else _DIRECTING_STEPS
        program = directed(request.query, request.bindings, clock, most_steps=steps)
        if not (is_wanted or program.has_named_laws):
            return None
        allowance = math.inf if program.has_named_laws or is_network else _PILOT_WORK
        forecast = Pilot(program.main, clock).advance(Budget(allowance, clock))
        if not isinstance(forecast, Forecast):
            raise forecast or UnsupportedError("a run is very long")
        if forecast.acceptance >= _LEAST_ACCEPTANCE or program.has_named_laws:
            return SimulatedSampler(program, rows, forecast, clock)
        if not is_network and (found := _given_the_evidence(request, rows, clock)):
            return found
        raise UnsupportedError("most runs fail")
    except UnsupportedError as error:
        clock.note_method(f"not on arrays alone: {error.in_one_line()}")
        return None


def _given_the_evidence(request: Request, rows: VectorRows, clock: Clock) -> RowSampler | None:
    from pccp.sampling.posterior import posterior_sampler
    from pccp.structured.networks.network import from_tables
    from pccp.structured.networks.tabulation import network_of
    from pccp.structured.problem import Problem, finished
    from pccp.structured.rewriting.preparing import prepared, scene_for

    query, tables = request.query, request.hints.network if request.hints else []
    budget = Budget(_TREE_WORK_FOR_A_FILE if tables else _TREE_WORK, clock)
    try:
        if tables and not request.extras.conditions:
            network, by_name = from_tables(tables, request.bindings)
            shown = [by_name[name] for name in query.shown]
        else:
            main = prepared(query, request.bindings, scene_for(budget), rounds=False)
            if Problem(main, [], [], rounds=True).needs_no_calls():
                return None
            network, shown = finished(network_of(main, main.results), budget), main.results
        return finished(posterior_sampler(network, shown, rows, clock), budget)
    except Error as error:
        if isinstance(error, OutOfTimeError) and not isinstance(error, OverBudgetError):
            raise
        clock.check()
        return None
