"""`decide` gives the best of all policies, which are listed here."""

import itertools
import random
from fractions import Fraction

import pytest
from support import command

import pccp

PAIR = range(2)


class Gamble:
    """A draw, a decision, a draw that depends on both, and a decision, each with random sight."""

    def __init__(self, seed):
        source = random.Random(seed)
        self.is_robust = seed % 3 == 0
        self.odds = [[source.randint(1, 4) for _ in PAIR] for _ in range(4)]
        self.pays = [source.randint(-9, 9) for _ in range(16)]
        self.sights = ["X"] * source.randint(0, 1), source.sample("XAY", source.randint(0, 3))
        self.risk = source.choice([None, Fraction(1, 2), Fraction(1, 4)])
        self.is_banned = source.choice([None, *range(16)][:: source.choice([1, 99])])

    def text(self):
        first, second = (", ".join(sight) for sight in self.sights)
        banned = "" if self.is_banned is None else f", Case != {self.is_banned}"
        return f"""?- W {"in 1..3" if self.is_robust else "= 2"}, choose(X, [0, 1] - [W, 2]),
            A in 0..1, decision(A, [{first}]), _Odds = {self.odds},
            choose(Y, [0, 1] - _Odds[1 + 2 * X + A]), B in 0..1, decision(B, [{second}]),
            Case = 8 * X + 4 * A + 2 * Y + B, _Pays = {self.pays}, Pay = _Pays[Case + 1]{banned}."""

    def worth(self, decide):
        """The worst mean, or None if the policy breaks a rule."""
        means = []
        for weight in (1, 2, 3) if self.is_robust else (2,):
            mean = risk = 0
            for x, y in itertools.product(PAIR, PAIR):
                known = {"X": x, "Y": y}
                for name, sight in zip("AB", self.sights, strict=True):
                    known[name] = decide(name, {each: known[each] for each in sight})
                case = 8 * x + 4 * known["A"] + 2 * y + known["B"]
                odds = self.odds[2 * x + known["A"]]
                chance = Fraction([weight, 2][x], weight + 2) * Fraction(odds[y], sum(odds))
                if case == self.is_banned:
                    return None
                mean += chance * self.pays[case]
                risk += chance * (self.pays[case] < 0)
            if self.risk is not None and risk > self.risk:
                return None
            means.append(mean)
        return min(means)

    def best(self):
        situations = [
            (name, seen)
            for name, sight in zip("AB", self.sights, strict=True)
            for seen in itertools.product(PAIR, repeat=len(sight))
        ]
        worths = []
        for actions in itertools.product(PAIR, repeat=len(situations)):
            table = dict(zip(situations, actions, strict=True))
            worths.append(self.worth(lambda name, seen, t=table: t[name, tuple(seen.values())]))
        return max((worth for worth in worths if worth is not None), default=None)


@pytest.mark.parametrize("seed", range(60))
def test_the_policy_is_the_best_of_all_and_has_its_value(seed):
    gamble = Gamble(seed)
    required = [] if gamble.risk is None else [f"prob(Pay < 0) <= {gamble.risk}"]
    program, best = pccp.parse(gamble.text()), gamble.best()
    if best is None:
        with pytest.raises(pccp.NoSolutionError):
            program.decide(maximize="mean(Pay)", require=required)
        return
    policy = program.decide(maximize="mean(Pay)", require=required)
    assert policy.fraction == best == gamble.worth(policy)
    assert policy.optimal


@pytest.mark.parametrize("seed", range(15))
def test_an_endless_process_has_the_best_stationary_policy(seed):
    source = random.Random(seed)
    pays = [[source.randint(-5, 9) for _ in PAIR] for _ in PAIR]
    odds = [[[source.randint(1, 4) for _ in range(3)] for _ in PAIR] for _ in PAIR]

    def worth(actions):
        (a, b, _), (c, d, _) = (
            [Fraction(x, sum(odds[s][actions[s]])) for x in odds[s][actions[s]]] for s in PAIR
        )
        first, second = (pays[s][actions[s]] for s in PAIR)
        return (first * (1 - d) + b * second) / ((1 - a) * (1 - d) - b * c)

    policy = pccp.parse(f"""
        play(S, Total) :- if S = 3 then Total = 0 else (
            A in 1..2, decision(A, [S]), Odds = {odds}, Pays = {pays},
            choose(Next, [1, 2, 3] - Odds[S][A]), play(Next, Later), Total = Pays[S][A] + Later).
        ?- play(1, Total).""").decide(maximize="mean(Total)")
    assert policy.fraction == max(map(worth, itertools.product(PAIR, PAIR)))
    assert policy.fraction == worth([policy(S=1) - 1, policy(S=2) - 1])


def test_a_decision_keeps_its_name_when_it_is_the_objective():
    program = pccp.parse("Stock in 0..9, decision(Stock), choose(Demand, 0..5), Stock >= Demand")
    assert program.decide(minimize="mean(Stock)")("Stock") == 5


@pytest.mark.parametrize(
    ("query", "status", "words"),
    [
        ("decision(A), choose(X, 0..1), G = A + X", 2, "A has no finite domain"),
        ("A in 0..1, decision(A, [G]), choose(X, 0..1), G = A + X", 2, "A sees G, which depends"),
        ("A in 0..1, decision(A), Free in 0..3, G = A + Free", 2, "nor decisions fix Free"),
        ("choose(G, 0..1)", 2, "has no decision"),
        ("A in 0..1, decision(A), choose(G, 0..2), A >= G", 1, "no policy lets every run succeed"),
        ("A in 0..1, decision(A), choose(X, 5..6), G = A + X", 1, "meets prob(G < 5) > 0"),
    ],
)
def test_what_cannot_be_decided_is_named(query, status, words):
    asked = "--maximize", "mean(G)", "--require", "prob(G < 5) > 0", "--require", "mean(G) >= 0"
    finished = command("decide", "-", *asked, stdin=f"?- {query}.")
    assert finished.status == status
    assert words in finished.err
