"""The exact methods in slices, and what `--verbose` says of them."""

import pytest
from forcing import request_of
from support import command

from pccp.counting.solution_set import SolutionSet
from pccp.queries.models import cases_of
from pccp.support import work
from pccp.support.limits import Budget, Clock

THREE_OF_A_KIND = """length(A, 5), A ins 1..10, R in 1..10, sum([X = R for X in A]) = 3,
    forall(Y in A, Y != R -> sum([X = Y for X in A]) = 1)"""


def count_and_work(method):
    budget = Budget(1000 * work.SECOND, Clock())
    solutions = SolutionSet(cases_of(request_of(THREE_OF_A_KIND), Clock()), budget, method)
    return solutions.count, budget.spent


def test_counting_takes_little_more_than_twice_the_work_of_listing():
    (count, auto), (listed, listing) = count_and_work("auto"), count_and_work("enumeration")
    assert count == listed == 10 * 10 * 9 * 8
    assert auto < 2.5 * listing


def test_a_thousand_components_take_one_line_for_each_method():
    query = "?- length(A, 1000), A ins 1..5, [M, N] ins 0..1, M or N."
    direct, circuit = command("count", "-", "--verbose", stdin=query).err.splitlines()
    assert direct == "A[1], A[2], ... (1,000 in all): direct"
    assert circuit.startswith("M, N: circuit (not running sums: ")


SMALL = "?- [A, B, C] ins 0..1, A or B."


@pytest.mark.parametrize(
    ("words", "line"),
    [
        (["solve"], "solutions: depth-first search"),
        (["count", "--marginals"], "marginals: "),
        (["cover", "--strategy", "frequency-diff"], "targets: exact marginals"),
        (["diverse", "-n", 2], "classes: uniform sampler"),
        (["bias", "-n", 2, "--runs", 5], "runs: exact"),
        (["audit", "--sampler", "uniform", "--test", "direct"], "expected shares: exact marginals"),
        (["export"], "clauses: "),
        (["run"], "tally: sampled"),
    ],
)
def test_each_question_names_its_method(words, line):
    assert line in command(words[0], "-", *words[1:], "--verbose", stdin=SMALL).err


def test_solve_says_which_method_answers_where_depth_first_search_is_lost():
    signs = [f"{a}31 {b}32 {c}33 1 0" for a in "+-" for b in "+-" for c in "+-"]
    finished = command("solve", "-", "--verbose", stdin="\n".join(["p cnf 33 8", *signs]))
    assert "solutions: search with restarts" in finished.err
