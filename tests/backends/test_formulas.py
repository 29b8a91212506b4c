"""Random formulas, with groups, projections and weights, against enumeration."""

import collections
import itertools
import math
import random
from fractions import Fraction
from operator import mul

import pytest
from support import assert_fits

import pccp
from pccp.backends.dnnf.circuit import Circuit
from pccp.backends.dnnf.compilation import Compilation
from pccp.backends.dnnf.ordering import ranks_of
from pccp.backends.dnnf.walking import Walker
from pccp.backends.dnnf.weighted_count import WeightedCount
from pccp.backends.sat.formula import DERIVED, HIDDEN, SHOWN, Formula, Threshold
from pccp.backends.sat.simplifying import Simplified
from pccp.support.limits import Clock

SIZE = 8


def random_constraints(source, count, lengths):
    literals = range(2, 2 * SIZE + 2)
    return [source.choices(literals, k=source.choice(lengths)) for _ in range(count)]


def enumerated(clauses, groups, shown, thresholds=()):
    rows = set()
    for bits in itertools.product((0, 1), repeat=SIZE):
        holds = {x: bits[(x >> 1) - 1] ^ x & 1 for x in range(2, 2 * SIZE + 2)}.get
        if (
            all(any(map(holds, clause)) for clause in clauses)
            and all(sum(map(holds, group)) <= 1 for group in groups)
            and all(sum(map(mul, map(holds, t.literals), t.weights)) >= t.need for t in thresholds)
        ):
            rows.add(tuple(bits[v - 1] for v in shown))
    return rows


@pytest.mark.parametrize("seed", range(200))
def test_counts(seed):
    source = random.Random(seed)
    formula = Formula([DERIVED, *source.choices([SHOWN, HIDDEN], [3, seed % 3], k=SIZE)])
    formula.clauses = random_constraints(
        source, source.randint(0, 8 if seed & 1 else 16), [2, 2, 3, 3, 4, 5]
    )
    formula.groups = random_constraints(source, source.randint(0, 2), [2, 3, 4])
    formula.thresholds = [
        Threshold(literals, source.choices(range(1, 6), k=len(literals)), source.randint(1, 11))
        for literals in random_constraints(source, source.randint(0, 3) * (seed & 1), [4, 6, 8])
    ]
    shown = [v for v, role in enumerate(formula.roles) if role == SHOWN]
    expected = len(enumerated(formula.clauses, formula.groups, shown, formula.thresholds))
    simplified = Simplified(formula, Clock())
    if not simplified.has_solutions:
        assert expected == 0
        return
    compilation = Compilation(simplified.formula, ranks_of(simplified.formula, Clock()))
    while not compilation.advance(20, Clock()):
        pass
    assert WeightedCount(compilation.circuit, None, Clock()).total == expected


@pytest.mark.parametrize("where", [None, "'1' + 2 * '2' != 1", "'1' = '2'", "'1' = 1"])
@pytest.mark.parametrize("seed", range(25))
def test_weighted_draws(seed, where):
    source = random.Random(seed)
    clauses = random_constraints(source, 10, [2, 2, 3, 3])
    shown = range(1, 6)
    weights = {v: Fraction(source.choice([0, 2, 3, 5, 7, 8, 8]), 10) for v in range(1, 5)}
    lines = [" ".join(str(x // 2 * (-1) ** x) for x in clause) + " 0" for clause in clauses]
    lines += [f"w {v} {float(weight)}" for v, weight in weights.items()]
    program = pccp.parse("\n".join([f"p cnf {SIZE} 10", "c ind 1 2 3 4 5 0", *lines]))
    allows = {
        None: lambda a, b: True,
        "'1' + 2 * '2' != 1": lambda a, b: a + 2 * b != 1,
        "'1' = '2'": lambda a, b: a == b,
        "'1' = 1": lambda a, b: a == 1,
    }[where]
    rows = [row for row in enumerated(clauses, [], shown) if allows(*row[:2])]
    masses = {r: math.prod(w if r[v - 1] else 1 - w for v, w in weights.items()) for r in rows}
    assert program.count(where=where) == len(rows)
    if not any(masses.values()):
        with pytest.raises(pccp.NoSolutionError):
            program.sample(where=where)
        return
    for asked in (program.sample(4000, seed=1, where=where), exported(program, where)):
        counts = collections.Counter(tuple(row[str(v)] for v in shown) for row in asked)
        assert_fits(counts, {r: mass / sum(masses.values()) for r, mass in masses.items() if mass})


def exported(program, where):
    return pccp.parse(program.export(where=where), format="dimacs").sample(4000, seed=2)


@pytest.mark.parametrize(("digits", "mark"), [(b"\0\0\0", 3), (b"\0\0\2", 2), (b"\1", 2)])
def test_a_tiny_chance_is_neither_lost_nor_rounded(digits, mark):
    circuit = Circuit(2)
    circuit.root = circuit.add_node(circuit.end_edge([1], []), -1)
    walker = Walker(WeightedCount(circuit, [1, 1, 1, 2**24 - 1], Clock()))
    assert walker.rows(1, lambda: digits)[1] == mark
