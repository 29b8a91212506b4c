"""The cases of the propagator harness. Every propagator needs at least one."""

from fractions import Fraction

from harness import Row, pin

from pccp.engine.draws import Draw
from pccp.engine.range_choice import RangeChoice
from pccp.engine.rationals import Ratio
from pccp.engine.weighted_choice import WeightedChoice
from pccp.model.expr import Op, integer, truth

SMALL = range(-3, 4)
HOLEY = [-4, -1, 0, 2, 5]
BOOL = [0, 1]
WIDE = [-100, -1, 0, 64, 300]
HUGE = [-(2**63) - 1, -(2**63), 2**62, 2**63 - 1, 2**63, 2**64]
TABLE = [[0, 2, 2], [-4, 0, -4], [2, 2, 2], [0, -4, 2**63], [2, 0, 2], [0, 2, 2], [7, 0, 0]]
POINTS = [Fraction(n, 4) for n in (-6, -1, 0, 3, 8)]
U = Fraction(37, 101)


def each(names, values):
    return dict.fromkeys(names, values)


def post_range_choice(bench, X, A, B):
    bench.poster.tell(truth(Op.AND, [truth(Op.LE, [A, X]), truth(Op.LE, [X, B])]))
    choice = RangeChoice(bench.choices, Draw(bench.choices.trail), X, A, B, True)
    pin(choice.draw, U)
    bench.store.post(choice)


def post_weighted_choice(bench, X, A, B, C):
    bench.poster.tell(truth(Op.LE, [1, integer(Op.SUM, [A, B, C])]))
    weights = [Ratio(weight, bench.poster.true) for weight in (A, B, C)]
    choice = WeightedChoice(bench.choices, Draw(bench.choices.trail), X, [7, 2, 5], weights, True)
    pin(choice.draw, U)
    bench.store.post(choice)


def picks(X, A, B, C):
    share = U * (A + B + C)
    return share > 0 and X == (7 if share < A else 2 if share < A + B else 5)


ROWS = [
    Row("X = Y", {"X": HOLEY, "Y": SMALL}, "OffsetPropagator", "domain"),
    Row("X = Y", each("XY", HUGE), "OffsetPropagator", "domain"),
    Row("X != Y", each("XY", HOLEY), "EqualityPropagator", "domain"),
    Row("X != Y + 2", each("XY", HOLEY), "LinearPropagator", "domain"),
    Row("(X in {-4, 0, 1, 2}) = B", {"X": HOLEY, "B": BOOL}, "MemberPropagator", "domain"),
    Row("X + 1 in {-3, 1, 6}", {"X": HOLEY}, "", "domain"),
    Row("X < Y", each("XY", HOLEY), "LinearPropagator", "domain"),
    Row("X <= Y - 1", each("XY", HUGE), "LinearPropagator", "domain"),
    Row("2*X - 3*Y + Z <= 1", each("XYZ", HOLEY), "LinearPropagator", "domain"),
    Row("X + Y = Z", each("XYZ", HOLEY), "LinearPropagator", "bounds"),
    Row("X + Y = Z", each("XYZ", [-1, 0, 1, 2**63 - 1, 2**63]), "LinearPropagator", "bounds"),
    Row("2*X + 3*Y = Z + 1", each("XYZ", HOLEY), "LinearPropagator"),
    Row("X + X - Y + Y = 2*Z", each("XYZ", HOLEY), "LinearPropagator", "bounds"),
    Row("2*X != 3*Y + Z", each("XYZ", HOLEY), "LinearPropagator"),
    Row("2^62 * X + 2^62 * Y >= 2^63", each("XY", SMALL), "LinearPropagator", "domain"),
    Row("X * Y = Z", {"X": SMALL, "Y": HOLEY, "Z": [-8, -2, 0, 3, 15]}, "ProductPropagator"),
    Row("X * X = X", {"X": SMALL}, "ProductPropagator"),
    Row("X * X = Y", {"X": SMALL, "Y": range(-1, 10)}, "ProductPropagator"),
    Row("X * Y > 2^126", each("XY", HUGE), "ProductPropagator"),
    Row("X * Y * Z + X < 3", each("XYZ", HOLEY), "ProductPropagator"),
    *[
        Row(f"X {op} Y = Z", domains, name)
        for op, name in [("//", "QuotientPropagator"), ("div", "QuotientPropagator")]
        + [("mod", "RemainderPropagator"), ("rem", "RemainderPropagator")]
        for domains in (
            {"X": [-7, -4, -1, 0, 3, 8], "Y": [-3, -1, 0, 2, 3], "Z": [-3, -2, -1, 0, 1, 2]},
            {"X": HUGE, "Y": [-(2**63), -1, 2], "Z": [-1, 0, 1, 2**62, 2**63]},
        )
    ],
    Row("X mod X = Y", each("XY", SMALL), "RemainderPropagator"),
    Row("X div Y = X", each("XY", SMALL), "QuotientPropagator"),
    Row(
        "X ^ Y = Z",
        {"X": [-2, -1, 0, 1, 3], "Y": range(-1, 4), "Z": [-8, 0, 1, 4, 9]},
        "PowerPropagator",
    ),
    Row("X ^ 3 < Y", {"X": SMALL, "Y": WIDE}, "PowerPropagator"),
    Row("X ^ X = Y", {"X": SMALL, "Y": [0, 1, 4, 27]}, "PowerPropagator"),
    Row("2 ^ X = Y", {"X": [-1, 62, 63, 64], "Y": HUGE}, "PowerPropagator"),
    Row(
        "X << Y = Z",
        {"X": HOLEY, "Y": [-1, 0, 2, 62], "Z": [-4, 0, 8, 2**63]},
        "ProductPropagator PowerPropagator",
    ),
    Row(
        "X >> Y = Z",
        {"X": WIDE, "Y": [-1, 0, 2, 70], "Z": [-25, -1, 0, 16]},
        "QuotientPropagator PowerPropagator",
    ),
    *[
        Row(f"{name}(X, Y) = Z", domains, "BitwisePropagator")
        for name in ("bitand", "bitor", "bitxor")
        for domains in (each("XYZ", [-6, -1, 0, 3, 5, 6]), each("XYZ", [-1, *HUGE[1:5]]))
    ],
    Row("bitxor(X, X) = Y", each("XY", SMALL), "BitwisePropagator"),
    Row("abs(X) = Y", each("XY", HOLEY), "AbsolutePropagator"),
    Row("abs(X) = Y", each("XY", HUGE), "AbsolutePropagator"),
    Row("min(X, Y) = Z", each("XYZ", HOLEY), "MinMaxPropagator", "bounds"),
    Row("max([X, Y, 1]) = Z", each("XYZ", HOLEY), "MinMaxPropagator", "bounds"),
    Row("max(X, X) < Y", each("XY", HUGE), "MinMaxPropagator"),
    Row("[X, 2, Y][I] = Z", {"I": range(5), **each("XYZ", [-1, 2, 5])}, "ElementPropagator"),
    Row("[5, -1, 5, 2][I] = Z", {"I": range(6), "Z": HOLEY}, "ElementPropagator", "domain"),
    Row("[I, 1, 3][I] = I", {"I": range(5)}, "ElementPropagator"),
    Row("[6 // X, 1][I] > 0", {"I": range(4), "X": SMALL}, "ElementPropagator"),
    Row("[[1, 2], [3]][I][J] = Z", {**each("IJ", range(4)), "Z": [1, 3]}, "ElementPropagator"),
    Row(
        "[red, 1, C][I] = D", {"I": range(5), **each("CD", ["red", "blue", 1])}, "ElementPropagator"
    ),
    Row("A or B or not C", each("ABC", BOOL), "ClausePropagator", "domain"),
    Row("(A and B) = C", each("ABC", BOOL), "ClausePropagator", "domain"),
    Row("(A <-> B) <-> C", each("ABC", BOOL), "EquivalencePropagator", "domain"),
    Row("A -> X > Y", {"A": [0, 1, 2], **each("XY", HOLEY)}, "ClausePropagator"),
    Row("A <-> not A", {"A": BOOL}, "EquivalencePropagator"),
    Row("not 5 mod X = 1", {"X": SMALL}, "RemainderPropagator"),
    Row("(X > 0) + (Y > 0) + (X = Y) = 2", each("XY", HOLEY), "EqualityPropagator"),
    Row("all_different([X, Y, Z])", each("XYZ", [-1, 0, 2, 2**63]), "AllDifferentPropagator"),
    Row("all_different([X + 1, Y - 1, 2 * Z, 0])", each("XYZ", HOLEY), "AllDifferentPropagator"),
    Row(
        "disjunctive([X, Y, Z], [3, 2, D])",
        {"X": [-2, 0, 1, 4], "Y": [0, 1, 2], "Z": [-1, 0, 2, 3], "D": [-1, 0, 1, 2]},
        "EdgeFindingPropagator TimetablePropagator",
    ),
    Row("disjunctive([X, Y, Z, W], [2, 2, 3, 1])", each("XYZW", [0, 2, 3, 5, 7]), ""),
    Row(f"disjunctive([X, Y], [1, {2**63}])", each("XY", HUGE), ""),
    Row(
        "cumulative([X, Y, 1], [2, D, 2], [U, 2, 1], C)",
        {"X": [-1, 0, 1, 3], "Y": [0, 1, 2], "D": [0, 1, 3], "U": [0, 1, 3], "C": [-1, 2, 3]},
        "TimetablePropagator",
    ),
    Row(
        "[X, 40, -9][I] = Y",
        {"I": [1, 2, 3], "X": WIDE, "Y": [-9, -1, 1, 40, 64]},
        "ElementBoundsPropagator",
        is_for_search=True,
    ),
    Row("X = Y", each("XY", [-70, -3, 0, 1, 4, 9]), "", "domain"),
    Row("all_different([5 - X, Y - 0])", {"X": [-70, -3, 0, 1, 4, 9], "Y": [1, 4, 5, 8]}, ""),
    Row("circuit([X, Y, Z, W])", each("XYZW", range(5)), "SubtourPropagator"),
    Row("all_different([X, Y, X])", each("XY", BOOL), "", "domain"),
    Row(
        "all_different([C, D, X])",
        {**each("CD", ["a", "b", -1]), "X": [-1, 0]},
        "ChannelPropagator",
    ),
    Row(
        "all_distinct([X, Y, Z, W])",
        each("XYZW", [-1, 0, 2, 2**63]),
        "AllDistinctPropagator",
        "domain",
    ),
    Row(
        "all_distinct([A, B, C, D, E])",
        {"A": [1, 2], "B": [1, 2, 3], "C": [2, 3, 4], "D": [1, 4, 5], "E": [3, 4, 5, 6, 7]},
        "AllDistinctPropagator",
        "domain",
    ),
    Row("all_distinct([C, D, X])", each("CDX", ["a", "b", -1]), "AllDistinctPropagator", "domain"),
    Row("all_distinct([X, Y, X])", each("XY", SMALL), "", "domain"),
    Row(
        f"tuples_in([[X, Y, Z]], {TABLE})",
        each("XYZ", [-4, 0, 2, 2**63]),
        "TablePropagator",
        "domain",
    ),
    Row(f"tuples_in([[X, Y, X]], {TABLE})", each("XY", [-4, 0, 2]), "TablePropagator", "domain"),
    Row(f"tuples_in([[X, Y, 2], [Y, X, Z]], {TABLE})", each("XYZ", [-4, 0, 2]), "TablePropagator"),
    Row(
        "tuples_in([[C, X]], [[red, 1], [blue, -1], [1, 1], [red, red]])",
        {"C": ["red", "blue", 1, 2], "X": SMALL},
        "TablePropagator",
        "domain",
    ),
    Row(
        f"not tuples_in([[X, 6 // Y, 2]], {TABLE})",
        each("XY", [-4, 0, 2, 3]),
        "PredicatePropagator",
    ),
    Row(
        "element(I, [X, 2, Y], Z)", {"I": range(5), **each("XYZ", [-1, 2, 5])}, "ElementPropagator"
    ),
    Row(
        "lex_chain([[A, B], [C, D]])",
        each("ABCD", [-1, 0, 2**63]),
        "LinearPropagator",
        holds=lambda A, B, C, D: (A, B) <= (C, D),
    ),
    Row(
        "lex_chain([[A, B, 1], [B, C, A], [C, 1, 0]])",
        each("ABC", [0, 1, 2]),
        "LinearPropagator",
        holds=lambda A, B, C: (A, B, 1) <= (B, C, A) <= (C, 1, 0),
    ),
    Row(
        "global_cardinality([X, Y, Z], [1-N, a-1, 3-M])",
        {**each("XYZ", [1, 2, 3, "a"]), "N": range(4), "M": [0, 1]},
        "LinearPropagator",
        holds=lambda X, Y, Z, N, M: sorted([X, Y, Z], key=str) == [1] * N + [3] * M + ["a"],
    ),
    Row("C = X", {"C": ["red", -2, 0, 3], "X": SMALL}, "ChannelPropagator", "domain"),
    Row("C != D", each("CD", ["red", "blue", -1]), "EqualityPropagator", "domain"),
    Row("X / Y <= 0.5", each("XY", SMALL), "LinearPropagator"),
    Row("X / 2 + Y / 3 = 1 / Z", each("XYZ", HOLEY), "LinearPropagator"),
    Row("X / 2 in {-2, 1}", {"X": HOLEY}, "ElementPropagator"),
    Row("max(X / 3, 0.25) * abs(Y / 2) ^ 2 > 1", each("XY", HOLEY), "MinMaxPropagator"),
    Row("all_different([X / 2, Y, 1.0])", each("XY", SMALL), "LinearPropagator"),
    *[
        Row(constraint, {**each("XY", POINTS), "N": [-1, 0, 2]}, "RealComparison", reals="XY")
        for constraint in [
            "X < Y + N",
            "2 * X - Y / 3 = N",
            "X * Y >= N",
            "X / Y != N",
            "X * X + abs(Y) <= N + 1",
            "X^3 > Y^N",
            "min(X, N) = max(Y, -0.25)",
            "[X, 1 // N, Y][N + 1] <= 0.25",
            "sqrt(X * abs(X)) > Y + N",
            "all_different([X, Y, N])",
        ]
    ],
    Row("X = Y", each("XY", POINTS), "", reals="XY"),
    Row("X = N", {"X": POINTS, "N": SMALL}, "", reals="X"),
    Row("X in (-1.0..0.0) \\/ (2.0..sup)", {"X": POINTS}, "RealComparison", reals="X"),
    Row("4 * X in {-1, 8, 9}", {"X": POINTS}, "RealMember", reals="X"),
    Row("X in {0, 2}", {"X": POINTS}, "", reals="X"),
    Row(
        "choose_range(X, [A, B])",
        {"X": range(-2, 5), "A": [-2, 0, 1, 3], "B": [-1, 1, 2, 4]},
        "RangeChoice",
        post=post_range_choice,
        holds=lambda X, A, B: A <= B and X == A + int(U * (B - A + 1)),
    ),
    Row(
        "choose(X, [7, 2, 5] - [A, B, C])",
        {"X": [2, 5, 7], **each("ABC", [0, 1, 3, 2**63])},
        "WeightedChoice",
        post=post_weighted_choice,
        holds=picks,
    ),
]
