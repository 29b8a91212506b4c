"""The brute-force twin of the exact tally, and random programs to hold it to."""

import collections
from fractions import Fraction

from pccp.inference.runs import FAILED, FORK, WAITING, Runs
from pccp.queries.values import store_of
from pccp.support.limits import Clock


def every_path(program):
    """The outcomes by their text, the failed share and the waiting share. Nothing is merged."""
    request = program._request(None, None, None)
    runs = Runs(request.machine(Clock(), draws=True))
    names = ["Solutions"] if request.query.labelling else request.query.shown
    outcomes, failed, waiting = collections.Counter(), 0, 0
    chance, pending = Fraction(1), []
    while True:
        status = runs.advance()
        if status == FORK:
            below = Fraction(*runs.machine.draw.chance_below())
            pending.append((runs.fork(), chance * (1 - below)))
            chance *= below
            runs.machine.draw.answer(True)
            continue
        if status == FAILED:
            failed += chance
        else:
            outcomes[repr(store_of(names, runs.outcome))] += chance
            waiting += chance * (status == WAITING)
        if not pending:
            return dict(outcomes), failed, waiting
        fork, chance = pending.pop()
        runs.go_back(fork)
        runs.machine.draw.answer(False)


PROCEDURES = """
total([], 0).
total([X | Xs], X + Rest) :- total(Xs, Rest).
later(0, X, X).
later(N, X, Y) :-
    choose(B, 0..1), if B then later(N - 1, X + 1, Y) else (later(N - 1, X, Z), Y = Z - 1).
many(N, S) :- length(Ds, N), forall(D in Ds, choose(D, 0..1)), S = sum(Ds).
kind(0, a).
kind(1, b).
kind(_, c).
"""

#: Each defines Y from earlier variables A, B and C, and some of all earlier ones, Xs.
DEFINITIONS = [
    "choose({Y}, 0..2)",
    "choose({Y}, [0, 1] - [1, 2])",
    "choose({Y}, [2, 0, 1] - [abs({A}), 1, abs({B})])",
    "choose_range({Y}, [0, min(abs({A}), 2)])",
    "choose({Y}, [0, 1] - [W, 1])",
    "choose({Y}, [0, 1] - [P, 1 - P])",
    "{Y} = {A} + {B}",
    "{Y} = {A} * {B} - {C}",
    "{Y} = {A}",
    "{Y} in -1..2, {Y} = 1 - {A}",
    "{Y} in 0..2, {Y} != {A}",
    "{Y} = ({A} + {B}) mod 2",
    "{Y} = ({A} < {B} or {C} = 1)",
    "{Y} = sum({Xs})",
    "{Y} = sum([2 * (X = 1) for X in {Xs}]) - {A}",
    "{Y} = max({Xs})",
    "{Y} = min({Xs})",
    "{Y} = any([X = 2 for X in {Xs}])",
    "{Y} = (sum({Xs}) > 3)",
    "{Y} = [{A}, {B}, 1][1 + abs({C}) mod 3]",
    "total({Xs}, {Y})",
    "later(2, {A}, {Y})",
    "if {A} = 1 then choose({Y}, 0..1) else {Y} = {B}",
    "if {A} > {B} then {Y} = {C} + 1 else choose({Y}, [0, 1] - [1, 3])",
    "if {A} = 0 then many(3, {Y}) else {Y} = 0",
    "new K in (kind({A}, K), if K = b then {Y} = 1 else {Y} = {B})",
    "new R in (choose(R, 1..10), {Y} = (R <= 3 + {A}))",
    "new L in (L = {Xs}, if L[1] = 0 then {Y} = L[length(L)] else {Y} = 1)",
]
EVIDENCE = [
    "{A} != {B} + 1",
    "sum({Xs}) <= 6",
    "sum({Xs}) != 3",
    "all_different([{A}, {B} + 1, {C} + 2, W + 2])",
    "choose(1, [1, 0] - [1 + abs({A}), 2])",
    "tuples_in([[{A}, {B}]], [[0, 0], [0, 1], [1, 1], [2, 0], [1, 2]])",
    "if {A} = 2 then W = 1",
    "if {A} = 1 then P <= 0.5",
]


def random_network(source, *, precise=False):
    """The text of a program. Unless it is precise, it may leave some variables undetermined."""
    names, processes = ["V0"], ["choose(V0, 0..1)", "W in 1..2", "P in 0.25..0.75"]
    processes += ["W = 2", "P = 0.5"] * precise

    def filled(form):
        a, b, c = (source.choice(names) for _ in range(3))
        some = [name for name in names if source.random() < 0.8] or names
        return form.format(A=a, B=b, C=c, Xs=f"[{', '.join(some)}]", Y=f"V{len(names)}")

    draws = 0
    for _ in range(source.randint(3, 9)):
        form = source.choice(DEFINITIONS[:2] if source.random() < 0.25 else DEFINITIONS)
        draws += 2 if "many" in form or "later" in form or "R" in form else "choose" in form
        if draws <= 6:
            processes.append(filled(form))
            names.append(f"V{len(names)}")
        if source.random() < 0.15:
            processes.append(filled(source.choice(EVIDENCE)))
    source.shuffle(processes)
    shown = ", ".join(source.sample(names, min(len(names), source.randint(1, 3))))
    search = ", labelling_findall([], [W])" * (precise and source.random() < 0.1)
    return f"{PROCEDURES}?- ptc(({', '.join(processes)}{search}), [{shown}])."
