"""Random small programs, counted and drawn by each method, against enumeration."""

import collections
import itertools
import random
from fractions import Fraction

import pytest
from forcing import marginals_by
from programs import Generator, random_program
from support import assert_fits, solutions

import pccp

each_method = pytest.mark.parametrize("method", ["auto", "circuit", "enumeration"])


def assert_has(method, text, rows, *, draws=True):
    """`rows` are the solutions, as tuples of single values."""
    program = pccp.parse(text)
    marginals = marginals_by(method, text)
    assert marginals.count == len(rows)
    for shares, column in zip(marginals.values(), zip(*rows, strict=True), strict=True):
        counts = collections.Counter(column)
        assert shares == {value: Fraction(n, len(rows)) for value, n in counts.items()}
    if rows and draws:
        drawn = program.sample(20 * len(rows) + 200, seed=1, method=method)
        counts = collections.Counter(tuple(row.values()) for row in drawn)
        assert_fits(counts, dict.fromkeys(rows, 1 / len(rows)))


@each_method
@pytest.mark.parametrize("seed", range(120))
def test_programs_with_hidden_variables(method, seed):
    source = random.Random(seed)
    program = random_program(source, drawn=0.15)
    shown = source.sample(program.names, source.randint(1, 3))
    rows = program.projected(shown)
    text = program.text(shown=shown)
    assert_has(method, text, rows, draws="choose" not in text)
    assert pccp.parse(pccp.parse(text).export()).count() == len(rows)


@each_method
@pytest.mark.parametrize("seed", range(120))
def test_arithmetic_in_binary(method, seed):
    source = random.Random(seed)
    low, high = source.choice([(-20, 20), (0, 40), (-70, -30), (13, 50)])
    domains = {"A": range(low, high), "B": source.choice([range(-17, 18), range(-2, 4), [0, 1]])}
    rule = Generator(source, ["A", "B"]).constraint(1)
    points = itertools.product(*domains.values())
    rows = [point for point in points if rule.value(dict(zip("AB", point, strict=True)))]
    assert_has(method, f"A in {low}..{high - 1}, B in {list(domains['B'])}, {rule.text}", rows)


@each_method
@pytest.mark.parametrize("negated", [False, True])
@pytest.mark.parametrize(
    "rule",
    [
        "X / Y <= 1.5",
        "X / 4 + Y / 3 = 2",
        "X / 2 in {-2, 1, 7}",
        "max(X / 3, 0.25) * abs(Y / 2) ^ 2 > 5",
        "X << Y > 100 + X",
        "2 ^ X < 1000 * Y",
        "bitor(X, Y) = bitand(X, -3)",
        "[X, 7, 6 // Y][Y + 2] >= 6",
        "[red, X, C][Y] = C",
        "C = X",
        "C != Y",
        "all_different([C, X, Y])",
        "all_distinct([X, Y + 1, 6 // Y])",
        "all_different([C, Y, 3 // Y])",
        "tuples_in([[C, X, Y]], [[red, 1, 1], [2, -7, 0], [blue, red, 2], [2, 9, 3]])",
        "lex_chain([[Y, X], [X mod 3, 2]])",
        "global_cardinality([C, Y], [red-1, 2-X, 0-0])",
        "sum([X > 0, Y > 0, C = red]) <= 1",
        "X in (-9..-5) \\/ (3..8) \\/ (17..sup)",
    ],
)
def test_each_kind_of_constraint_agrees_with_search(method, rule, negated):
    text = f"X in -17..17, Y in -1..3, C in {{red, blue, 2}}, {'not ' * negated}({rule})"
    assert_has(method, text, solutions(text))


@pytest.mark.parametrize("seed", range(100))
def test_chains(seed):
    source = random.Random(seed)
    names = "ABCD"
    domains = [range(low := source.randint(-3, 2), low + source.randint(2, 6)) for _ in names]

    def rule(variables):
        terms = " + ".join(f"({source.choice([-3, -1, 1, 1, 2])}) * {v}" for v in variables)
        return f"{terms} {source.choice(['<=', '>', '>=', '=='])} {source.randint(-2, 2)}"

    shapes = [["ABCD"], ["AB", "BC", "CD"], ["AB", "AB", "BCD"], ["CA", "DB", "AD"]]
    rules = list(map(rule, source.choice(shapes)))
    points = itertools.product(*domains)
    rows = [p for p in points if eval(" and ".join(rules), dict(zip(names, p, strict=True)))]
    declared = [f"{name} in {list(values)}" for name, values in zip(names, domains, strict=True)]
    assert_has("auto", ", ".join(declared + rules).replace("==", "="), rows)


@pytest.mark.parametrize("seed", range(60))
def test_remainders_of_sums(seed):
    source = random.Random(seed)
    domains = [range(low := source.randint(-4, 2), low + source.randint(2, 6)) for _ in "ABCD"]
    terms = " + ".join(f"({source.choice([-7, -1, 1, 2, 6, 10**20])}) * {v}" for v in "ABC")
    left = f"({terms} + {source.randint(-9, 9)}) % {source.choice([1, 2, 3, 4, 6, 8, -3])}"
    left = source.choice([left, f"(4 - {left}) % 4", f"2 * ({left}) - D", f"({left} + D) % 3"])
    rule = f"{left} {source.choice(['<=', '>', '=='])} {source.choice(['0', '1', 'D'])}"
    points = itertools.product(*domains)
    rows = [p for p in points if eval(rule, dict(zip("ABCD", p, strict=True)))]
    declared = [f"{name} in {list(values)}" for name, values in zip("ABCD", domains, strict=True)]
    assert_has("auto", ", ".join([*declared, rule]).replace("==", "=").replace("%", "mod"), rows)


@each_method
@pytest.mark.parametrize(
    "text",
    [
        "[A, B, C] ins {a, b, 7, 9}, all_different([A, B, C])",
        "[A, B] ins (1..6) \\/ (20..24) \\/ {x}, A != B",
        "A in 1..4, _H in 1..9, B = (A + _H) / 4",
        "[_A, _B] ins 1..4, Y = _A / _B",
        "A in 0..9, A = 3 * _H",
        "A in 0..1, A -> B in 1..3, not A -> B = 5",
        "A = 2.0, B = 1 / 2, C in {p, q}",
        "p(0, X) :- X in 1..3. p(1, X) :- X in 3..4. p(2, a)."
        "?- p(_H, X), _H in 0..2, P in 0..1200, P mod 1200 = 0.",
        "p(0, X) :- X = 0.5. p(1, Y / 2) :- Y in 1..2. ?- p(_H, X), _H in 0..1.",
    ],
)
def test_unusual_values_and_overlapping_cases(method, text):
    try:
        assert_has(method, text, solutions(text))
    except pccp.UnsupportedError as error:
        # Clauses hold no reals and no unbounded integers.
        if method != "circuit" or "the method circuit cannot" not in error.message:
            raise
