"""Random networks, logic, pools and chains, small enough to be followed path by path."""

import collections
import random


def _weights(source, count):
    weights = [source.choice([0, 1, 2, 5, "0.3", "1/7"]) for _ in range(count - 1)]
    weights.insert(source.randrange(count), source.choice([1, 3]))
    return "[" + ", ".join(map(str, weights)) + "]"


def network(seed):
    source, goals, sizes = random.Random(seed), [], []

    def table(parents, size):
        if not parents:
            return _weights(source, size)
        return "[" + ", ".join(table(parents[1:], size) for _ in range(sizes[parents[0]])) + "]"

    def branches(name, parents, size):
        if not parents:
            fixed = f"{name} = {source.randint(1, size)}"
            drawn = f"choose({name}, (1..{size}) - {_weights(source, size)})"
            return fixed if source.random() < 0.1 else drawn
        found = branches(name, parents[1:], size)
        for value in range(1, sizes[parents[0]]):
            then = branches(name, parents[1:], size)
            found = f"(if {names[parents[0]]} = {value} then {then} else {found})"
        return found

    names = [source.choice(["N", "_N"]) + str(i) for i in range(source.randint(2, 7))]
    for number, name in enumerate(names):
        parents = source.sample(range(number), min(number, source.randint(0, 3)))
        sizes.append(size := source.randint(2, 3))
        if source.random() < 0.5:
            goals.append(branches(name, parents, size))
        else:
            indices = "".join(f"[{names[parent]}]" for parent in parents)
            goals.append(f"choose({name}, (1..{size}) - {table(parents, size)}{indices})")
    for _ in range(source.randint(0, 2)):
        a, b = source.sample(names, 2)
        goals.append(source.choice([f"{a} = 2", f"{a} != {b}", f"{a} + {b} > 2"]))
    goals.append(f"Sum = {' + '.join(source.sample(names, 2))}")
    return f"?- {', '.join(goals)}."


def logic(seed):
    source = random.Random(seed)
    names = [source.choice(["E", "_E", "_E"]) + str(i) for i in range(source.randint(3, 8))]
    goals = [f"coin({name}, {source.choice(['0.1', '1/3', '0.5', 1, '0.99'])})" for name in names]
    for number in range(source.randint(2, 6)):
        a, b, c = source.sample(names, 3)
        comparison = source.choice(["<", "<=", "=", ">", ">=", "!="])
        forms = [f"{a} or {b} or {c}", f"{a} and not {b}", f"{a} <-> {b}", f"{a} and ({b} or {c})"]
        forms += [f"{a} + 2 * {b} + {c} - 1 {comparison} 1", f"sum([{a}, {b}, {c}]) {comparison} 2"]
        names.append(source.choice(["G", "_G"]) + str(number))
        spare = f"if {a} then coin({names[-1]}, 0.3) else {names[-1]} = {b}"
        goals.append(source.choice([f"({spare})", *[f"{names[-1]} = ({x})" for x in forms]]))
    if source.random() < 0.5:
        goals.append(source.choice([f"{names[-2]} = 1", f"({names[0]} or {names[-1]})"]))
    return f"?- {', '.join(goals)}, Top = {names[-1]}."


def pool(seed):
    source = random.Random(seed)
    count = source.randint(2, 5)
    law = source.choice(["1..3", "[7, -2, 3, 0] - [1, 2, 0, 1/2]", "1..5", "[4]"])
    rank = lambda: f"_Up[{source.randint(1, count)}]"  # noqa: E731
    figures = [
        lambda: f"{rank()} + {rank()}",
        lambda: "_Up",
        lambda: "sum(_Ds)",
        lambda: "sum([D * D for D in _Ds]) + _Other",
        lambda: f"sum([D = {source.randint(1, 3)} for D in _Ds])",
        lambda: "max([sum([D = F for D in _Ds]) for F in 1..3])",
        lambda: f"{source.choice(['min', 'max'])}([D mod 3 for D in _Ds])",
        lambda: f"{source.choice(['any', 'all'])}([D > 1 for D in _Ds])",
        lambda: "(all_different(_Ds))",
        lambda: source.choice(["_Ds[1]", "sum([D < _Other for D in _Ds])", "_Up[_Other]"]),
    ]
    goals = [f"X{i} = {source.choice(figures)()}" for i in range(source.randint(1, 3))]
    return (
        f"?- length(_Ds, {count}), forall(D in _Ds, choose(D, {law})), sorted(_Ds, _Up),"
        f" choose(_Other, 1..2), {', '.join(goals)}."
    )


#: Each is a term of the language, with its meaning.
_STEPS = {
    "[1, -1] - [2, 3]": lambda x: {1: 2, -1: 3},
    "-2..1": lambda x: dict.fromkeys(range(-2, 2), 1),
    "[0, 1]": lambda x: {0: 1, 1: 1},
    "[1, -1] - [X, 2]": lambda x: {1: x, -1: 2},
}
_RESULTS = {
    "R": lambda r, s, x: r,
    "1 - R": lambda r, s, x: 1 - r,
    "max(R, S)": lambda r, s, x: max(r, s),
    "(R + X) mod 3": lambda r, s, x: (r + x) % 3,
    "R * (S > 0)": lambda r, s, x: r * (s > 0),
    "R + 1": lambda r, s, x: r + 1,
    "X + R / 2": lambda r, s, x: x + r / 2,
    "S + R * (X < 3)": lambda r, s, x: s + r * (x < 3),
}


class Chain:
    """A walk that may come back, whose result is passed on, turned over or added to."""

    def __init__(self, seed):
        source = random.Random(seed)
        self.step, self.result = source.choice(list(_STEPS)), source.choice(list(_RESULTS))
        self.is_finite = list(_RESULTS).index(self.result) < 5
        self.turns, self.branches, self.fails = (source.random() < 0.4 for _ in range(3))
        self.starts = source.randint(1, 3)
        call = "turn(X + S, R)" if self.turns else "walk(X + S, R)"
        call = f"(if S > 0 then walk(X + 1, R) else {call})" if self.branches else call
        test = "(X != 2 or S != -1), " * self.fails
        self.text = f"""
            walk(X, Out) :- if X <= 0 or X >= 4 then Out = (X > 0)
                else (choose(S, {self.step}), {test}{call}, Out = {self.result}).
            turn(X, Out) :- coin(C, 1/4), if C then walk(4 - X, Out) else walk(X, Out).
            ?- choose(_Start, 1..{self.starts}), walk(_Start, End)."""

    def by_iteration(self):
        """Returns the chance of each end. If they are endless, one end stands for their mean."""
        ends = {x: {} for x in (1, 2, 3)}
        for _ in range(400):
            for x in ends:
                found = collections.Counter()
                for s, chance, after in self._moves(x):
                    for r, part in ends.get(after, {int(after > 0): 1}).items():
                        found[_RESULTS[self.result](r, s, x)] += chance * part
                ends[x] = self._kept(found)
        total = collections.Counter()
        for start in range(1, self.starts + 1):
            total.update({end: part / self.starts for end, part in ends[start].items()})
        return self._kept(total)

    def _kept(self, ends):
        if self.is_finite or not ends:
            return ends
        return {sum(x * y for x, y in ends.items()) / ends.total(): ends.total()}

    def _moves(self, x):
        weights = _STEPS[self.step](x)
        for s, weight in weights.items():
            chance = weight / sum(weights.values())
            if not (self.fails and (x, s) == (2, -1)):
                turned = 0.25 * (self.turns and not (self.branches and s > 0))
                yield s, chance * (1 - turned), x + s
                yield from [(s, chance * turned, 4 - x - s)] * bool(turned)


def graph(seed):
    source, size = random.Random(seed), 4
    kind = source.choice(["graph", "digraph"])
    pairs = [
        (i, j) for i in range(1, 5) for j in range(1, 5) if i < j or (j < i and kind != "graph")
    ]
    arcs = [
        source.choice([f"coin(_G[{i}][{j}], 1/3)", f"_G[{i}][{j}] = {source.choice([0, 0, 1])}"])
        for i, j in pairs
    ]
    ending = source.choice(["", "", ", connected(_G)"])
    start = source.randint(1, size)
    return f"?- {kind}(_G, {size}), {', '.join(arcs)}, coin(_), reachable(_G, {start}, F){ending}."
