"""Random small problems of optimisation, in many spellings, each with its meaning in Python."""

import itertools
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple


class Planning(NamedTuple):
    #: It shows the list Xs, and defines _Cost.
    text: str
    domains: list
    #: The cost of an assignment, or None if that is no solution.
    cost: Callable

    def costs(self):
        found = {xs: self.cost(xs) for xs in itertools.product(*self.domains)}
        return {xs: cost for xs, cost in found.items() if cost is not None}


def numbers(source, count, low, high):
    return [source.randint(low, high) for _ in range(count)]


def dot(factors, values):
    return sum(factor * value for factor, value in zip(factors, values, strict=True))


def knapsack(source):
    n = 7
    weights, values = numbers(source, n, -3, 20), numbers(source, n, -30, 9)
    room, unit = source.randint(-5, 40), source.choice([1, 1, Fraction(1, 4)])
    total = source.choice(
        [
            "total(Fs, Xs, sum([Fs[I] * Xs[I] for I in 1..length(Xs)])).",
            "total(Fs, Xs, sum([Fs[I] for I in 1..length(Xs) if Xs[I] = 1])).",
            "total(Fs, Xs, sum([if Xs[I] = 0 then 0 else Fs[I] for I in 1..length(Xs)])).",
            "total([], [], 0). total([F | Fs], [X | Xs], T) :- total(Fs, Xs, R),"
            "if X = 1 then T = R + F else T = R.",
        ]
    )
    sign = source.choice(["<=", "<=", "="])
    # A list that waits for every choice leaves the solvers only a part of the program.
    waiting = source.choice(["true", "_L = [I for I in 1..7 if Xs[I] = 1], _L != [1, 2]"])

    def cost(xs):
        load = dot(weights, xs)
        is_banned = waiting != "true" and xs == (1, 1, 0, 0, 0, 0, 0)
        fits = load == room if sign == "=" else load <= room
        return unit * dot(values, xs) if fits and not is_banned else None

    text = f"""{total} ?- length(Xs, {n}), Xs ins 0..1, total({weights}, Xs, _W), _W {sign} {room},
        total({values}, Xs, _V), _Cost = _V * {float(unit) if unit != 1 else 1}, {waiting}."""
    return Planning(text, [(0, 1)] * n, cost)


def assignment(source):
    n, spare = 4, source.choice([0, 1])
    table = [numbers(source, n + spare, -9, 40) for _ in range(n)]
    rule = source.choice(
        ["all_different(Xs)", "forall(I in 1..4, J in I + 1..4, Xs[I] != Xs[J])"]
        + ["length(_Ys, 4), inverse(Xs, _Ys)"] * (not spare)
    )
    most = source.randint(4, 9)

    def cost(xs):
        is_right = len(set(xs)) == n and (xs[0] + 2 * xs[1] < most or xs[2] == 1)
        return sum(row[x - 1] for row, x in zip(table, xs, strict=True)) if is_right else None

    text = f"""?- length(Xs, {n}), Xs ins 1..{n + spare}, {rule}, Xs[1] + 2 * Xs[2] < {most} or
        Xs[3] = 1, _Cost = sum([{table}[I][Xs[I]] for I in 1..{n}])."""
    return Planning(text, [range(1, n + spare + 1)] * n, cost)


def tour(source):
    n = 5
    table = [numbers(source, n, -5, 60) for _ in range(n)]

    def cost(xs):
        walk = list(itertools.accumulate(range(n), lambda at, _: xs[at - 1], initial=1))
        is_tour = walk[-1] == 1 and len(set(walk)) == n
        return sum(row[x - 1] for row, x in zip(table, xs, strict=True)) if is_tour else None

    text = f"""?- length(Xs, {n}), circuit(Xs),
        _Cost = sum([{table}[I][Xs[I]] for I in 1..{n}])."""
    return Planning(text, [range(1, n + 1)] * n, cost)


def schedule(source):
    n, first = 3, source.randint(-9, 0)
    times = range(first, first + source.choice([7, 15, 18]))
    lengths, uses = numbers(source, n, 0, 6), numbers(source, n, 1, 3)
    setups = [numbers(source, n, 0, source.choice([0, 2])) for _ in range(n)]
    pairs, gap = "forall(I in 1..3, J in I + 1..3, {})", "_D[{0}] + _G[{0}][{1}]"
    before, after = (f"Xs[{a}] + {gap.format(a, b)} <= Xs[{b}]" for a, b in ("IJ", "JI"))

    def are_apart(xs, gaps):
        return all(
            xs[i] + lengths[i] + gaps[i][j] <= xs[j] or xs[j] + lengths[j] + gaps[j][i] <= xs[i]
            for i, j in itertools.combinations(range(n), 2)
        )

    def fits(xs, heights, room):
        tasks = list(zip(xs, lengths, heights, strict=True))
        return all(sum(h for x, d, h in tasks if x <= time < x + d) <= room for time in xs)

    rule, holds = source.choice(
        [
            ("disjunctive(Xs, _D)", lambda xs: fits(xs, [1] * n, 1)),
            (f"cumulative(Xs, _D, {uses}, 4)", lambda xs: fits(xs, uses, 4)),
            (pairs.format(f"{before} or {after}"), lambda xs: are_apart(xs, setups)),
            (
                pairs.format(f"(_B in 0..1, if _B = 1 then {before} else {after})"),
                lambda xs: are_apart(xs, setups),
            ),
            (
                pairs.format("not (Xs[I] < _E[J] and Xs[J] < _E[I])"),
                lambda xs: are_apart(xs, [[0] * n] * n),
            ),
        ]
    )
    rule = rule.replace("_B in 0..1, if _B", "_B[I][J] in 0..1, if _B[I][J]")
    weights = numbers(source, n, -1, 3)
    objective, value = source.choice(
        [
            ("max(_E)", lambda xs: max(map(sum, zip(xs, lengths, strict=True)))),
            (f"sum([{weights}[I] * Xs[I] for I in 1..3])", lambda xs: dot(weights, xs)),
        ]
    )
    text = f"""?- length(Xs, 3), Xs ins {first}..{times[-1]}, _D = {lengths}, _G = {setups},
        _B = [[0, _, _], [0, 0, _]], _E = [Xs[I] + _D[I] for I in 1..3], {rule},
        _Cost = {objective}."""
    return Planning(text, [times] * n, lambda xs: value(xs) if holds(xs) else None)


def rota(source):
    n, shifts = 5, ["day", "night", 0]
    moves = {(q, s): source.randrange(3) for q in range(3) for s in shifts if source.random() < 0.8}
    prices = [dict(zip(shifts, numbers(source, 3, -4, 9), strict=True)) for _ in range(n)]

    def cost(xs):
        state = 0
        for x in xs:
            state = moves.get((state, x))
        is_right = state in (0, 2) and xs.count("day") >= 2
        return sum(price[x] for price, x in zip(prices, xs, strict=True)) if is_right else None

    table = ", ".join(f"[{q}, {s}, {to}]" for (q, s), to in moves.items())
    terms = [f"{p} * (Xs[{i}] = {s})" for i, row in enumerate(prices, 1) for s, p in row.items()]
    text = f"""?- length(Xs, {n}), regular(Xs, [{table}], 0, [0, 2]),
        length([X for X in Xs if X = day]) >= 2, _Cost = sum([{", ".join(terms)}])."""
    return Planning(text, [shifts] * n, cost)


KINDS = [knapsack, assignment, tour, schedule, rota]
