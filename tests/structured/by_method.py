"""Answers a query by one method that uses structure, and by following every path on the engine."""

import contextlib
from fractions import Fraction

import pccp
from pccp.compiler.queries import Extras
from pccp.inference.exact import tallying
from pccp.inference.runs import Runs
from pccp.simulation.vectors.scalars import snapshot_of
from pccp.structured.frontier.evaluation import Frontier
from pccp.structured.logic.counting import counting_methods
from pccp.structured.networks.elimination import Elimination
from pccp.structured.problem import Problem
from pccp.structured.rewriting.preparing import prepared, scene_for
from pccp.support.limits import Clock
from pccp.support.portfolio import Portfolio

LIBRARY = ":- use(dice). :- use(lists). :- use(sequences). :- use(graphs).\n"
METHODS = {
    "frontier": Frontier,
    "elimination": Elimination,
    "diagram": lambda problem: counting_methods(problem)[0],
    "deep diagram": lambda problem: counting_methods(problem)[1],
    "circuit": lambda problem: counting_methods(problem)[2],
}


def request_of(text):
    return pccp.parse(LIBRARY + text)._request(None, None, None, Extras())


def answer(method, text, kind="joint", unfolds=True, rounds=False, likeliest=False):
    """`kind` is joint, marginals, or the positions of the variables whose means are wanted."""
    request, clock = request_of(text), Clock(10)
    main = prepared(request.query, {}, scene_for(clock, unfolds=unfolds), rounds=rounds)
    scopes = {"joint": [main.results], "marginals": [[each] for each in main.results]}
    means = [] if isinstance(kind, str) else [main.results[position] for position in kind]
    problem = Problem(main, [] if means else scopes[kind], means, rounds, likeliest)
    found = Portfolio([METHODS[method](problem)], clock).run()
    tables = [{tuple(map(snapshot_of, row)): p for row, p in x.items()} for x in found.tables]
    return found._replace(tables=tables)


def on_the_engine(text):
    """Returns the chance of success, and that of each row given success."""
    counts = tallying.tally(Runs(request_of(text).machine(Clock(5), draws=True)))
    if counts.unfinished():
        raise pccp.LimitError("the engine has not finished")
    rows = {row: Fraction(part, counts.succeeded) for row, part in counts.outcomes.items()}
    return Fraction(counts.succeeded, counts.total), rows


def marginal(rows, position):
    found = {}
    for row, share in rows.items():
        found[row[position],] = found.get((row[position],), 0) + share
    return found


def assert_agrees(method, text, unfolds=True):
    """Compares each kind of answer in fractions. Returns whether any run succeeds."""
    success, rows = on_the_engine(text)
    joint = answer(method, text, unfolds=unfolds)
    assert joint.success == success
    if not success:
        return False
    assert joint.tables == [rows]
    positions = range(len(next(iter(rows))))
    marginals = [marginal(rows, position) for position in positions]
    if positions:
        assert answer(method, text, "marginals", unfolds).tables == marginals
    numbers = [p for p in positions if all(isinstance(x[p], (int, Fraction)) for x in rows)]
    if numbers:
        means = [sum(row[p] * share for row, share in rows.items()) for p in numbers]
        assert answer(method, text, numbers, unfolds).means == means
    with contextlib.suppress(
        *[pccp.UnsupportedError] * (method not in ("frontier", "elimination"))
    ):
        [likeliest] = answer(method, text, unfolds=unfolds, likeliest=True).tables
        best = max(likeliest, key=likeliest.get)
        assert likeliest[best] == rows[best] == max(rows.values())
    return True
