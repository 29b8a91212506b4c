"""Diagrams over the bits of words, against evaluating each assignment."""

import itertools
import random

import pytest

from pccp.counting.diagrams import WordDiagram
from pccp.model import meaning
from pccp.model.domain import Domain
from pccp.model.expr import Op
from pccp.model.model import Model

OPERATORS = [Op.SUM, Op.MUL, Op.DIV, Op.MOD, Op.MIN, Op.MAX, Op.BIT_AND, Op.BIT_OR, Op.BIT_XOR]


def term(source, variables, depth):
    if depth == 0:
        return source.choice([*variables, source.randint(-9, 9)])
    left, right = (term(source, variables, source.randrange(depth)) for _ in range(2))
    return source.choice(
        [
            *[meaning.make(op, left, right) for op in OPERATORS],
            *[meaning.make(op, left, variables[0]) for op in (Op.SHIFT_LEFT, Op.SHIFT_RIGHT)],
            meaning.make(Op.POW, variables[1], variables[0]),
            meaning.make(Op.ABS, left),
            meaning.make(Op.ELEMENT, variables[0], left, right, 4),
            meaning.make(Op.LE, left, right),
        ]
    )


@pytest.mark.parametrize("seed", range(150))
def test_a_diagram_has_the_solutions_of_its_constraints(seed):
    source, model = random.Random(seed), Model()
    domains = [[-1, 3], [-7, -5, -1, 4], [5, 17]]
    variables = [model.variable(Domain(ends, [])) for ends in domains]
    op = source.choice([Op.LT, Op.LE, Op.EQ, Op.NE])
    rule = meaning.make(op, term(source, variables, 3), term(source, variables, 2))
    rule = meaning.make(Op.NOT, rule) if seed % 3 == 0 else rule
    rows = itertools.product(*[x.domain.members() for x in variables])
    wanted = {
        row
        for row in rows
        if meaning.value_of(rule, dict(zip(variables, row, strict=True)).get) == 1
    }
    diagram = WordDiagram(variables, [rule], {}, interleaves=seed % 2 == 0)
    diagram.diagrams.steps_left = 10**7
    root = diagram.compiled([rule])
    assert diagram.count(root, variables) == len(wanted)
    kept = tuple(variables[1:])
    assert diagram.count(diagram.projected(root, kept), kept) == len({row[1:] for row in wanted})
    if wanted:
        assert {*zip(*diagram.columns(root, variables, 50, source).values(), strict=True)} <= wanted
