"""The portfolio, on methods whose cost is known."""

import math

import pytest

from pccp.support import work
from pccp.support.errors import LimitError, UnsupportedError
from pccp.support.limits import Budget, Clock, OutOfTimeError, OverBudgetError
from pccp.support.portfolio import Method, Portfolio, Restarting, if_affordable


class Resuming(Method):
    def __init__(self, name, cost, obstacle=None, share=1):
        self.name, self.cost, self.share, self.done = name, cost, share, 0
        self.obstacle = lambda: obstacle

    def advance(self, budget):
        amount = min(budget.left, self.cost - self.done)
        budget.spend(amount)
        self.done += amount
        return self.name if self.done >= self.cost else None


def looping(checks, log):
    def answer(clock):
        for _ in range(checks):
            log.append(work.CLOCK_CHECK)
            clock.check()
        return "looped"

    return answer


def raising(error):
    def answer(_):
        raise error

    return answer


@pytest.mark.parametrize("cost", [int(1.7**n) * work.MILLISECOND for n in range(6, 25)])
@pytest.mark.parametrize("order", [1, -1])
def test_the_answer_costs_about_twice_the_best_method(cost, order):
    methods = [Resuming("good", cost), Resuming("bad", math.inf)]
    assert Portfolio(methods[::order], Clock()).run() == "good"
    assert sum(method.done for method in methods) <= 2.25 * cost


@pytest.mark.parametrize("checks", [10, 100, 1000, 10_000])
def test_a_method_that_starts_again_wastes_a_bounded_part(checks):
    log, bad = [], Resuming("bad", math.inf)
    assert Portfolio([Restarting("loop", looping(checks, log)), bad], Clock()).run() == "looped"
    assert len(log) <= 3 * checks


def test_a_method_gets_its_share():
    methods = [Resuming("unlikely", math.inf, share=1 / 8), Resuming("good", work.SECOND)]
    Portfolio(methods, Clock()).run()
    assert work.SECOND / 12 < methods[0].done < work.SECOND / 6


def test_a_method_waits_until_others_had_what_it_expects():
    late = Restarting("late", lambda _: "late", work.SECOND)
    assert Portfolio([late, Resuming("good", work.SECOND / 2)], Clock()).run() == "good"
    assert Portfolio([late, Resuming("bad", 2 * work.SECOND)], Clock()).run() == "late"


def test_an_allowance_is_kept_and_can_be_raised():
    method = Resuming("only", work.SECOND)
    portfolio = Portfolio([method], Clock())
    assert portfolio.run_within(work.SECOND / 2) is None
    assert work.SECOND / 3 < method.done <= work.SECOND / 2
    assert portfolio.run_within(2 * work.SECOND) == "only"


def test_the_note_says_why_earlier_methods_did_not_answer():
    clock = Clock()
    methods = [
        Resuming("a", 1, obstacle="it needs a chain"),
        Restarting("b", raising(LimitError("too wide"))),
        Resuming("c", math.inf),
        Resuming("d", 1),
        Resuming("e", 1, obstacle="never mentioned"),
    ]
    Portfolio(methods, clock, "X").run()
    assert clock.methods == [
        "X: d (not a: it needs a chain; not b: too wide; not c: it had not finished)"
    ]


def test_notes_stay_short():
    clock = Clock()
    for number in range(5000):
        clock.note_method(f"X{number // 2}: direct")
    assert len(set(clock.methods)) == len(clock.methods) < 60
    assert clock.methods[-1] == "and more"


def test_when_all_give_up_a_limit_is_reported_before_a_refusal():
    errors = [LimitError("too wide"), UnsupportedError("no reals")]
    for order in (errors, errors[::-1]):
        with pytest.raises(LimitError, match="too wide"):
            Portfolio([Restarting(e.message, raising(e)) for e in order], Clock()).run()
    with pytest.raises(UnsupportedError, match="not a: no chain"):
        Portfolio([Resuming("a", 1, obstacle="no chain")], Clock()).run()


def test_the_outer_clock_ends_every_method():
    def methods():
        return [Restarting(name, looping(10**9, [])) for name in "ab"]

    with pytest.raises(OverBudgetError):
        Portfolio(methods(), Budget(work.SECOND, Clock())).run()
    with pytest.raises(OutOfTimeError, match="time limit"):
        Portfolio(methods(), Clock(1e-9)).run()


@pytest.mark.parametrize(
    ("checks", "answer", "note"),
    [(10, "looped", "X: exact"), (10**9, None, "X: guess (not exact: it had not finished)")],
)
def test_a_preferred_method_gets_one_slice(checks, answer, note):
    clock, method = Clock(), Restarting("exact", looping(checks, []), work.SECOND)
    assert if_affordable(method, clock, subject="X", otherwise="guess") == answer
    assert clock.methods == [note]
