"""A program's cases, each solved by trying every assignment of its `Model`."""

import collections
import itertools
import random
from fractions import Fraction

import pytest
from programs import random_program

import pccp
from pccp.inference.outcomes import DrawOutcomes
from pccp.model import meaning
from pccp.search.cases import cases
from pccp.support.limits import Clock


def machine_of(text, *, draws):
    return pccp.parse(text)._request(None, None, None).machine(Clock(), draws=draws)


def cases_of(text):
    return cases(machine_of(text, draws=False))


def weighted_cases_of(text):
    outcomes = iter(DrawOutcomes(machine_of(text, draws=True), None, 0).next, None)
    return [(outcome.weight, case) for outcome in outcomes for case in outcome.cases]


def rows_of(model):
    def shown(part, value):
        if isinstance(part, list):
            return tuple(shown(item, value) for item in part)
        return meaning.value_of(part, value)

    rows = set()
    for values in itertools.product(*(variable.domain.members() for variable in model.variables)):

        def value(variable, values=values):
            return values[variable.index]

        if all(meaning.value_of(rule, value) == 1 for rule in model.constraints):
            rows.add(shown(list(model.shown.values()), value))
    return rows


@pytest.mark.parametrize("seed", range(80))
def test_the_cases_hold_the_solutions(seed):
    program = random_program(random.Random(seed), drawn=0.3)
    rows = [row for case in cases_of(program.text()) for row in rows_of(case.model)]
    assert set(rows) == set(program.solutions())


@pytest.mark.parametrize("seed", range(40))
def test_the_weights_are_the_chances_of_the_draws(seed):
    program = random_program(random.Random(seed), drawn=1)
    chances = collections.Counter()
    for weight, case in weighted_cases_of(program.text()):
        for row in rows_of(case.model):
            chances[row] += weight
    assert chances == program.solutions()


def test_an_if_on_constraints_is_one_case():
    [case] = cases_of("M in 0..1, X in 0..9, if M then X <= 1 else X >= 9")
    assert rows_of(case.model) == {(1, 0), (1, 1), (0, 9)}


def test_each_length_and_draw_is_a_case_and_they_come_lazily():
    text = "choose(Top, [0, 1] - [1, 3]), N in 1..2, length(Xs, N), Xs ins 0..Top"
    found = [(weight, len(rows_of(case.model))) for weight, case in weighted_cases_of(text)]
    assert found == [(Fraction(w, 4), count) for w, count in [(1, 1), (1, 1), (3, 2), (3, 4)]]
    assert next(cases_of("N in 1..10^12, length(Xs, N), Xs ins 0..1")).model.shown
