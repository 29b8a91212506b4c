"""Counts and draws that no enumeration could check, against closed forms; and the limits."""

import collections
import math
from fractions import Fraction

import numpy as np
import pytest
from support import assert_fits, command

import pccp
from pccp.support import limits

SORTED = "length(Xs, {}), Xs ins 0..{}, forall(I in 2..length(Xs), Xs[I - 1] <= Xs[I])"
DIGITS = "length(Ds, {}), Ds ins 0..9, {}"
SUMMED = "length(Xs, {}), Xs ins 0..sup, sum(Xs) = {}"
BURSTS = """Addr in 0..0xFFFF_FFFF, Len in 0..255, Size in 0..3,
            Addr mod 2^Size = 0, Addr mod 4096 + (Len + 1) * 2^Size <= 4096"""


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (SORTED.format(40, 999), math.comb(1039, 40)),
        (SORTED.format(3, "2^64 - 1"), math.comb(2**64 + 2, 3)),
        (SUMMED.format(50, 2000), math.comb(2049, 49)),
        (SUMMED.format(3, "10^18"), math.comb(10**18 + 2, 2)),
        (
            "t([], 0). t([X | Xs], X + R) :- X >= 0, t(Xs, R). ?- length(Xs, 9), t(Xs, 300).",
            math.comb(308, 8),
        ),
        ("length(Bs, 300), Bs ins 0..1, sum(Bs) = 100", math.comb(300, 100)),
        ("length(Xs, 20), Xs ins 1..6, sum([X = 6 for X in Xs]) = 3", math.comb(20, 3) * 5**17),
        ("length(Xs, 30), Xs ins 1..30, all_different(Xs)", math.factorial(30)),
        ("length(Xs, 60), Xs ins {r, g, b}, forall(I in 2..60, Xs[I] != Xs[I - 1])", 3 * 2**59),
        ("length(Xs, 20000), Xs ins 0..1", 2**20000),
        ("X in -10^30..10^30, X mod 7 = 3", (2 * 10**30 + 1) // 7),
        (DIGITS.format(20, "sum([10^I * Ds[I + 1] for I in 0..19]) mod 97 = 1"), 10**20 // 97 + 1),
        (DIGITS.format(9, "C = sum([I * Ds[I] for I in 1..9]) mod 11"), 10**9),
        (DIGITS.format(12, "(10 - (2 * Ds[1] + sum(Ds)) mod 10) mod 10 > 6"), 3 * 10**11),
        ("_N in 0..40, length(Xs, _N), Xs ins 0..1", 2**41 - 1),
        (BURSTS, 2**20 * sum(4096 // 2**s - n for s in range(4) for n in range(256))),
        ("[X, Y] ins 1..10^6, X * Y = 720720", 240),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_counts(text, count):
    assert pccp.parse(text).count(time_limit=120) == count


def test_the_edges_of_a_fixed_sum():
    program = pccp.parse(SUMMED.format(10, 300))
    shares = program.count(marginals=True)["Xs[7]"]
    assert shares[0] == Fraction(9, 309)
    for column in program.sample(50_000, seed=1)["Xs"].T[[0, 9]]:
        chances = {value: float(shares[value]) for value in range(60)}
        counts = collections.Counter(np.minimum(column, 60).tolist())
        assert_fits(counts, {**chances, 60: 1 - sum(chances.values())})


def test_a_window_that_floats_cannot_see_is_drawn_fairly():
    """A is nearly always 0, so the running sums dwarf what follows from the few other states."""
    text = SORTED.format(300, 3) + ", A in 0..3, A <= Xs[1], B in 0..1, A + B >= 2"
    program = pccp.parse(text)
    shares = program.count(marginals=True)["Xs[150]"]
    assert_fits(collections.Counter(program.sample(3000, seed=1)["Xs"][:, 149].tolist()), shares)


def test_draws_wider_than_a_machine_word_are_fair_in_every_digit():
    rows = pccp.parse("X in -10^30..10^30, Y in 0..2^70, Y mod 2 = 1").sample(6000, seed=1)
    counts = collections.Counter((r["X"] < 0, r["X"] % 2, r["Y"] % 4, r["Y"] >> 69) for r in rows)
    assert (len(counts), {key[2] for key in counts}) == (16, {1, 3})
    assert_fits(counts, dict.fromkeys(counts, 1 / 16))


def test_rows_and_columns():
    program = pccp.parse(
        "M = [[A, 1], [2, 3]], A in 0..1, C in {x, y}, N in 1..2, length(L, N), L ins 5..5"
    )
    rows = program.sample(300, seed=4)
    assert (len(rows), rows["M"].shape, (rows["A"] - 1).min()) == (300, (300, 2, 2), -1)
    assert {repr(value) for value in rows["L"]} == {"[5]", "[5, 5]"}
    assert [type(value) for value in rows[-1].values()] == [list, int, str, int, list]
    assert rows == program.sample(300, seed=4) != program.sample(300, seed=5)
    assert list(rows[1:3]) == [rows[1], rows[2]]
    assert repr(rows).endswith("10 of 300 rows, seed 4")
    assert len(program.sample(0)) == 0


def test_what_is_kept_between_calls_depends_on_the_data():
    program = pccp.parse("X in 1..N")
    assert [program.count(bind={"N": n}) for n in (3, 3, 4, 0)] == [3, 3, 4, 0]


@pytest.mark.parametrize("question", ["count", "sample", "export"])
def test_an_unbounded_variable_is_named(question):
    finished = command(question, "-", stdin="?- Y in 1..2,\n   Xs = [Y, _], Xs[2] > 0.")
    assert finished.status == 2
    assert finished.err.startswith("<stdin>:2:4: Xs[2] has no")


def test_no_solution_beside_an_unbounded_variable_is_still_none():
    assert pccp.parse("Z > 0, [A, B, C] ins 0..1, all_different([A, B, C])").count() == 0


def random_cnf(variables, density=2):
    source = np.random.default_rng(1)
    literals = source.integers(1, variables, (int(density * variables), 3))
    literals *= source.choice([-1, 1], literals.shape)
    return f"p cnf {variables} {len(literals)}\n" + "".join(
        f"{a} {b} {c} 0\n" for a, b, c in literals
    )


@pytest.mark.parametrize(
    ("limit", "value", "flags", "cause"),
    [
        ("CIRCUIT_WORK", 100_000, [], "100,000 steps"),
        ("CIRCUIT_SIZE", 10_000, [], "10,000 literals and links"),
        ("COUNTING_MEMORY", -(10**12), [], "of memory"),
        ("CIRCUIT_WORK", 1, ["--time-limit", 0.5], "time limit of 0.5 s"),
    ],
)
def test_a_model_that_is_too_hard_is_status_3(monkeypatch, limit, value, flags, cause):
    monkeypatch.setattr(limits, limit, value)
    finished = command("count", "-", *flags, stdin=random_cnf(200))
    assert (finished.status, finished.out) == (3, "")
    assert cause in finished.err


def test_marginals_name_a_variable_with_too_many_values():
    with pytest.raises(pccp.LimitError, match="1:1: X has more than the limit"):
        pccp.parse("X in 0..10^9").count(marginals=True)


def test_helper_variables_of_an_export_are_found_to_be_derived():
    text = pccp.parse(SORTED.format(4, "2^24 - 1")).export()
    assert pccp.parse(text).count(time_limit=120) == math.comb(2**24 + 3, 4)


def test_clause_learning_steps_in_where_plain_search_is_lost():
    """Thirty free variables come first, and only after them does search meet the contradiction."""
    signs = [f"{a}31 {b}32 {c}33 {{}} 0" for a in "+-" for b in "+-" for c in "+-"]
    impossible = "\n".join(["p cnf 33 8", *signs]).replace("{}", "")
    assert command("solve", "-", "--time-limit", 60, stdin=impossible).status == 1
    escaped = "\n".join(["p cnf 33 8", *signs]).replace("{}", "1")
    rows = list(pccp.parse(escaped).solve(n=20, time_limit=60))
    assert ({row["1"] for row in rows}, len({tuple(row.values()) for row in rows})) == ({1}, 20)


def test_a_network_with_hidden_nodes_is_counted_by_its_links():
    """Forty stages of two links side by side. The ends are cut apart unless each stage has one."""
    links = [(42 + 2 * stage + side, stage + 1) for stage in range(40) for side in range(2)]
    lines = ["p cnf 121 162", f"c ind {' '.join(str(link) for link, _ in links)} 0", "1 0 -41 0"]
    for link, node in links:
        lines += [f"-{link} -{node} {node + 1} 0", f"-{link} {node} -{node + 1} 0"]
    assert pccp.parse("\n".join(lines)).count(time_limit=60) == 4**40 - 3**40


@pytest.mark.parametrize(
    ("clauses", "count"),
    [
        ([range(1, 5001)], 2**5000 - 1),
        ([(-i, i + 1) for i in range(1, 5000)], 5001),
    ],
    ids=["one long clause", "a chain"],
)
def test_long_clauses_and_chains_have_small_circuits(monkeypatch, clauses, count):
    monkeypatch.setattr(limits, "CIRCUIT_SIZE", 1_000_000)
    lines = [" ".join(map(str, [*clause, 0])) for clause in clauses]
    assert pccp.parse("\n".join([f"p cnf 5000 {len(lines)}", *lines])).count() == count


def test_a_very_long_alternative():
    leaves = "".join(f"\n   F{i}" for i in range(4500))
    assert pccp.parse(f"features\n Root\n  alternative{leaves}").count() == 4500


def test_a_long_alternative_and_an_average():
    leaves = "".join(f"\n   F{i} {{Price {i % 2 * 10}}}" for i in range(2000))
    shares = pccp.parse(f"features\n Root\n  alternative{leaves}").count(marginals=True)
    assert {shares[f"F{i}"][1] for i in range(2000)} == {Fraction(1, 2000)}
    some = "".join(leaves.splitlines(keepends=True)[:41])
    text = f"features\n Root\n  optional{some}constraints\n avg(Price) == 5"
    assert pccp.parse(text).count(time_limit=60) == math.comb(40, 20) - 1
