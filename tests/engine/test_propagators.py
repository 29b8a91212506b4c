"""Holds every propagator to the meaning of its constraint."""

import importlib
import itertools
import pkgutil
import random

import pytest
from harness import Bench
from rows import ROWS

import pccp.engine
from pccp.engine.store import Propagator
from pccp.engine.trail import TrailedList
from pccp.engine.variable import boolean
from pccp.runtime.descriptions import Description

every_row = pytest.mark.parametrize("row", ROWS, ids=lambda row: row.constraint)
REIFIABLE = [row for row in ROWS if row.post is None]


def test_every_propagator_has_a_row():
    classes = {
        value
        for module in pkgutil.walk_packages(pccp.engine.__path__, "pccp.engine.")
        for value in vars(importlib.import_module(module.name)).values()
        if isinstance(value, type) and issubclass(value, Propagator)
    }
    bases = {value.__base__ for value in classes}
    tested = {name for row in ROWS for name in row.propagators.split()}
    # These two constrain nothing.
    assert {value.__name__ for value in classes - bases} == tested | {
        "SymbolicChoice",
        "ChangeListener",
    }


@every_row
def test_equal_descriptions_leave_equal_solutions(row):
    """Whatever was fixed to get there, so merging them is sound."""
    bench = Bench(row)
    bench.store.created = TrailedList(bench.store.trail)
    bench.post()
    if not bench.propagate():
        return
    first, *others = row.domains
    spelling, solutions = Description(bench.store), {}
    for value in bench.domains()[first]:
        mark = bench.store.mark()
        bench.fix(first, value)
        if bench.propagate():
            spelling.begin()
            live = [member for member in bench.store.created.items if not member.retired]
            for part in [*map(bench.variables.get, others), *live]:
                spelling.add(part)
            left = [
                each for each in row.assignments() if each[first] == value and bench.holds(each)
            ]
            left = [[each[name] for name in others] for each in left]
            assert solutions.setdefault(spelling.key(), left) == left
        bench.store.undo(mark)


@every_row
def test_the_row_uses_the_propagators_that_it_names(row):
    bench = Bench(row)
    bench.post()
    assert set(row.propagators.split()) <= {type(p).__name__ for p in bench.propagators()}


@every_row
@pytest.mark.parametrize("post_first", [True, False])
def test_solutions_survive_and_the_rest_fail(row, post_first):
    bench = Bench(row)
    if post_first:
        bench.post()
        if not bench.propagate():
            assert not any(map(bench.holds, row.assignments()))
            return
    before = bench.domains()
    for assignment in row.assignments():
        mark = bench.store.mark()
        for name, value in assignment.items():
            bench.fix(name, value)
        if not post_first:
            bench.post()
        assert bench.propagate() == bench.holds(assignment), assignment
        assert bench.store.failed or all(p.retired for p in bench.propagators()), assignment
        bench.store.undo(mark)
        assert bench.domains() == before


def prune_towards(bench, assignment, generator):
    """Removes the other values in a random order. Yields at each fixpoint on the way."""
    others = [
        (n, v) for n, values in bench.row.domains.items() for v in values if v != assignment[n]
    ]
    generator.shuffle(others)
    for name, value in others:
        bench.remove(name, value)
        if generator.random() < 0.6:
            if not bench.propagate():
                return
            yield


@every_row
def test_pruning_towards_an_assignment(row):
    generator = random.Random(1)
    bench = Bench(row)
    for assignment in row.assignments():
        mark = bench.store.mark()
        bench.post()
        for _ in prune_towards(bench, assignment, generator):
            pass
        assert bench.propagate() == bench.holds(assignment), assignment
        bench.store.undo(mark)


@every_row
def test_fixpoints_are_stable_and_as_consistent_as_claimed(row):
    generator = random.Random(2)
    bench = Bench(row)
    for assignment in generator.choices(row.assignments(), k=12):
        mark = bench.store.mark()
        bench.post()
        for _ in prune_towards(bench, assignment, generator):
            domains = bench.domains()
            assert_consistent(bench, domains)
            inner = bench.store.mark()
            bench.post()
            assert bench.propagate()
            assert bench.domains() == domains
            bench.store.undo(inner)
        bench.store.undo(mark)


def assert_consistent(bench, domains):
    claim = bench.row.consistency
    if claim == "sound":
        return
    if claim == "bounds" and any(values[-1] - values[0] > 20 for values in domains.values()):
        return
    box = [
        values if claim == "domain" else range(values[0], values[-1] + 1)
        for values in domains.values()
    ]
    assignments = (dict(zip(domains, values, strict=True)) for values in itertools.product(*box))
    solutions = list(filter(bench.holds, assignments))
    for name, values in domains.items():
        needed = values if claim == "domain" else [values[0], values[-1]]
        assert set(needed) <= {solution[name] for solution in solutions}, domains


@pytest.mark.parametrize("row", REIFIABLE, ids=lambda row: row.constraint)
@pytest.mark.parametrize("control_is", ["open", "early", "late"])
def test_the_reified_form_agrees(row, control_is):
    generator = random.Random(3)
    bench = Bench(row)
    for assignment in row.assignments():
        mark = bench.store.mark()
        control, guess = boolean(bench.store), generator.randrange(2)
        if control_is == "early":
            control.fix(guess)
        bench.post(control)
        if bench.propagate() and control_is == "late":
            control.fix(guess)
        for _ in prune_towards(bench, assignment, generator):
            pass
        if control_is == "open":
            assert bench.propagate(), assignment
            assert control.low == control.high == bench.holds(assignment), assignment
        else:
            assert bench.propagate() == (guess == bench.holds(assignment)), assignment
        bench.store.undo(mark)
