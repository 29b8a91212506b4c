"""Calls of a program's sampler, long lists, bit fields and loosely joined parts."""

import collections
import itertools

import pytest
from support import assert_fits, assert_share

import pccp
from pccp import gen
from pccp.queries import lengths

PROGRAMS = [
    "?- [A, B] ins 0..3, A != B, K in {read, write}, K = read -> A < 2.",
    "?- choose(K, [read, write] - [3, 1]), choose(A, 0..2), B in 0..3, K = read -> A + B < 2.",
    "?- A in 0..3, B in 0..3, K in {read, write}, _H in 0..9, _H > 4 * A, if B > 1 then K = read.",
    "?- choose(A, 0..3), choose_range(B, [0, A]), K in {read, write}.",
]
CALLS = [
    {"bind": {"A": 1}},
    {"where": "B in 1..2 or K = write", "bind": {"A": 0}},
    {"where": ["(A + B) mod 2 = 1", "not A > 2"]},
    {"where": "max([A, B]) = 1"},
]


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("text", PROGRAMS)
def test_a_call_has_the_distribution_of_the_same_request(text, call):
    program = pccp.parse(text)
    wanted = collections.Counter(map(repr, program.sample(60_000, seed=1, **call)))
    sampler = program.sampler(seed=2)
    rows = [*sampler.draw(1000, **call), *(sampler.draw(**call) for _ in range(30))]
    assert_fits(
        collections.Counter(map(repr, rows)), {row: n / 60_000 for row, n in wanted.items()}
    )


def test_a_call_with_no_solution_names_its_constraints_and_unique_rows_stay_so():
    program = pccp.parse("?- X in 0..5, X != 3.")
    with pytest.raises(pccp.NoSolutionError, match="X != 3"):
        program.sampler(seed=1).draw(where="X = 3")
    sampler = program.sampler(seed=1, unique=True)
    assert sorted(sampler.draw(2, where="X < 2")["X"]) == [0, 1]
    with pytest.raises(pccp.NoSolutionError):
        sampler.draw(bind={"X": 1})
    assert sorted(sampler.draw(3)["X"]) == [2, 4, 5]


@pytest.mark.parametrize(
    "text",
    [
        "N in 0..5, length(Xs, N), Xs ins 0..1, M in 0..N",
        "_N in -2..5, length(Xs, _N), forall(X in Xs, (X in 0..2, X != 1)), Xs[2] != 0",
        "N in 0..4, length(Xs, N), Xs ins {a, b}, not Xs[1] = a or N = 3",
    ],
)
def test_lengths_that_are_counted_without_their_items_give_the_same(text, monkeypatch):
    program = pccp.parse(text)
    rows = list(map(repr, program.solve(all=True)))
    monkeypatch.setattr(lengths, "_FEW_LENGTHS", 0)
    drawn = program.sample(4000, seed=1)
    assert "a length" in drawn.methods[0]
    assert program.count() == len(rows)
    assert_fits(collections.Counter(map(repr, drawn)), dict.fromkeys(rows, 1 / len(rows)))


def test_a_long_list_of_any_length():
    program = pccp.parse("N in 0..3000, length(Xs, N), Xs ins 0..2")
    assert program.count() == (3**3001 - 1) // 2
    assert all(len(row["Xs"]) == row["N"] > 2980 for row in program.sample(2, seed=1))


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ("W mod 8 < bitand(W >> 5, 3)", lambda w: w % 8 < w >> 5 & 3),
        ("W div 4 mod 16 != 5, bitand(15, W) > 2", lambda w: w // 4 % 16 != 5 and w & 15 > 2),
        ("W >> 6 = 1, W mod 6 = 2", lambda w: w >> 6 == 1 and w % 6 == 2),
    ],
)
def test_bit_fields_are_counted_and_drawn_as_their_word(rule, holds):
    program, words = pccp.parse(f"W in 0..255, {rule}"), list(filter(holds, range(256)))
    assert program.count() == len(words)
    assert_fits(
        collections.Counter(program.sample(3000, seed=1)["W"]), dict.fromkeys(words, 1 / len(words))
    )
    assert set(program.count(marginals=True)["W"]) == set(words)


def test_parts_that_only_must_not_overlap_are_drawn_apart():
    rows = pccp.parse("""
        length(Bs, 4), length(Ks, 4), Bs ins 0..2^60 - 1, Ks ins 20..40,
        forall(I in 1..4, Bs[I] mod 2^Ks[I] = 0),
        forall(I in 1..4, J in I + 1..4, Bs[I] + 2^Ks[I] <= Bs[J] or Bs[J] + 2^Ks[J] <= Bs[I])
    """).sample(2000, seed=1)
    assert_share(rows["Ks"][:, 3] == 20, 1 / 2)
    assert not (rows["Bs"] % 2 ** rows["Ks"]).any()


def test_products_that_add_up_are_uniform():
    rows = [
        row
        for row in itertools.product(range(1, 4), range(1, 60), repeat=2)
        if row[0] * row[1] + row[2] * row[3] == 77
    ]
    program = pccp.parse("A in 1..3, P in 1..59, B in 1..3, Q in 1..59, A * P + B * Q = 77")
    drawn = program.sample(8000, seed=1, method="boxes")
    assert_fits(
        collections.Counter(tuple(row.values()) for row in drawn),
        dict.fromkeys(rows, 1 / len(rows)),
    )


def test_audit_accepts_the_rows_of_calls():
    legal = "Addr in 0..2^32 - 1, Size in 0..3, Addr mod 2^Size = 0, Addr mod 64 + 2^Size <= 40"
    audit = pccp.parse(f"{legal}, Addr in 1000..9000").audit
    by_call = pccp.parse(legal).sampler(seed=1)
    rows = [by_call.draw(where="Addr in 1000..9000") for _ in range(1500)]
    assert audit(samples=rows, seed=2).verdict == "accept"
    words = gen.dicts(Addr=gen.bits(32), Size=gen.bits(2))
    sampler = words.such_that(
        lambda row: not row["Addr"] % 2 ** row["Size"] and row["Addr"] % 64 + 2 ** row["Size"] <= 40
    ).sampler(seed=1)
    rows = [sampler.draw(where=lambda row: 1000 <= row["Addr"] <= 9000) for _ in range(1500)]
    assert audit(samples=rows, seed=2).verdict == "accept"


@pytest.mark.parametrize(
    "text",
    [
        "[A, B] ins 0..2^40, bitxor(A, B) < 1000, A + B > 2^39",
        "N in 1..60, length(Xs, N), Xs ins 0..1, Total = N + 20, Total mod 3 = 0",
    ],
)
def test_audit_accepts_diagrams_and_long_lists(text):
    program = pccp.parse(text)
    assert program.audit(samples=program.sample(1500, seed=1), seed=2).verdict == "accept"
