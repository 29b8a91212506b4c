"""One model must mean what the runtime makes of the program, which is the definition."""

import random
from fractions import Fraction

import pytest
from branching_programs import branching_program

import pccp
from pccp.backends.engine import machine_of
from pccp.compiler.queries import Extras
from pccp.engine.search import FAILURE
from pccp.inference.exact import tallying
from pccp.inference.runs import Runs
from pccp.model.passes.ordered import ordered
from pccp.model.passes.relevant import needed_steps
from pccp.queries.workspace import objective_of
from pccp.search.optimum import Minimiser
from pccp.search.unfolding.unfolder import unfolded
from pccp.support.errors import NoModelError
from pccp.support.limits import Clock


def request_of(text, extras=None):
    return pccp.parse(text)._request(None, None, None, extras)


def model_of(text, extras=None):
    return unfolded(request_of(text, extras).machine(Clock(), draws=False))


def chances(machine):
    counts = tallying.tally(Runs(machine))
    return {row: Fraction(amount, counts.total) for row, amount in counts.outcomes.items()}


def is_decided(model, order):
    return not order.residue and order.decided.issuperset(model.variables)


@pytest.mark.parametrize(
    "seeds", [range(start, start + 25) for start in range(0, 200, 25)], ids=str
)
def test_the_model_and_its_relevant_part_have_the_chances_of_the_program(seeds):
    compared = 0
    for seed in seeds:
        text = branching_program(random.Random(seed))
        try:
            model = model_of(text)
        except NoModelError:
            continue
        order = ordered(model)
        if is_decided(model, order):
            expected = chances(request_of(text).machine(Clock(), draws=True))
            assert chances(machine_of(model, Clock(), draws=True)) == expected, text
            compared += 1
    assert compared > len(seeds) * 0.7


CHAINS = {
    "if": "if S = sun then choose(T, [sun, rain] - [0.9, 0.1]) else choose(T, [sun, rain])",
    "two ifs": "(if S = sun then choose(T, [sun, rain] - [9, 1])), (if S = rain then T = sun)",
    "facts": "stays(S, P), choose(T, [sun, rain] - [P, 1 - P])",
    "rows": "choose(T, [sun, rain] - [[1, 1], [9, 1]][1 + (S = sun)])",
}


@pytest.mark.parametrize("step", CHAINS)
def test_the_model_of_a_chain_grows_with_its_length(step):
    def size(length):
        model = model_of(
            f"""stays(sun, 0.9). stays(rain, 0.5). step(S, T) :- {CHAINS[step]}.
            ?- length(W, {length}), W[1] = sun, forall(I in 2..{length}, step(W[I - 1], W[I]))."""
        )
        assert is_decided(model, ordered(model))
        return len(model.variables) + len(model.constraints) + len(model.choices)

    assert size(40) < 2.2 * size(20)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (
            "g(N) :- choose(B, [0, 1]), if B then (g(M), N = M + 1) else N = 0.\n?- g(N).",
            "recursion",
        ),
        ("choose(N, 1..3), length(Xs, N), Xs ins 0..1", "waits for a list"),
        ("choose(B, [0, 1]), if B then X = [1] else X = 2", "X has no one shape"),
        ("choose(B, [0, 1]), if B then X = 1", "X has no one shape"),
        ("choose(B, [0, 1]), if B then X in 0.0..1.0 else X = 0", "a real that varies"),
        ("choose(B, [0, 1]), L = [1], if B then X = L + 1 else X = 0", "a number is needed"),
    ],
)
def test_a_program_with_no_model_gets_a_reason(text, reason):
    with pytest.raises(NoModelError, match=reason):
        model_of(text)


def test_two_bindings_of_a_hidden_variable_may_contradict_each_other():
    text = "choose(A, 0..2), (if A > 0 then _X = 1), (if A > 1 then _X = 2)"
    assert set(pccp.parse(text).sample(200, seed=1)["A"]) == {0, 1}


@pytest.mark.parametrize(
    ("rest", "left"),
    [
        ("_S = sum(_Xs)", 1),
        ("_M = max(_Xs) mod 2, if _M = 1 then choose(_Y, [a, b])", 1),
        ("_Xs[2] < _Xs[3]", 3),
        ("_Q = 6 // (_Xs[2] - 3)", 2),
        ("_S in 0..6, _S = _Xs[2] + _Xs[3]", 3),
        ("choose(_Y, [a, b] - [_Xs[2] - 3, 1])", 2),
    ],
)
def test_only_choices_that_are_seen_or_can_fail_are_relevant(rest, left):
    model = model_of(f"length(_Xs, 9), forall(X in _Xs, choose(X, 1..6)), A = _Xs[1], {rest}")
    steps = needed_steps(ordered(model), list(model.shown.values()))
    assert len([step for step in steps if step.choice is not None]) == left


def test_an_exact_tally_leaves_out_what_nothing_needs():
    text = """length(_Xs, 40), forall(X in _Xs, choose(X, 1..365)),
              _Differ = all_different(_Xs), Low = (_Xs[1] <= 73), _Xs[2] > 5"""
    tally = pccp.parse(text).run(exact=True, time_limit=60)
    assert [each.fraction for each in tally.outcomes] == [Fraction(288, 365), Fraction(72, 365)]


def test_the_model_keeps_the_objective():
    text = "X in 0..9, if X > 4 then C = X - 7 else C = 4 - X"
    model = model_of(text, Extras((), *objective_of("C * C + X", None, str)))

    def start():
        machine = machine_of(model, Clock())
        machine.proceed()
        return machine

    minimiser = Minimiser(start(), start)
    while minimiser.advance(1e6) != FAILURE:
        pass
    assert minimiser.row in [(3, 1), (4, 0)]
