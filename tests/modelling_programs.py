"""Random programs with records, functions and procedures as constraints, each with its meaning.

A term is a pair of its text and a function from the variables' values to its value. The function
raises `UndefinedError` where the term has none.
"""

import math
import random
from fractions import Fraction

VALUES = range(-1, 3)
ROWS = [{"w": 2, "k": "a"}, {"w": 0, "k": "b"}, {"w": -1, "k": "c"}]
PRICES = {"a": 1, "b": 3}
FACTS = {0: 2, 1: -1, 3: 1}
PRELUDE = """
:- param(Rows = [{w: 2, k: a}, {k: b, w: 0}, {w: -1, k: c}], Prices = {a: 1, b: 3}).
fact(0, 2). fact(1, -1). fact(3, 1).
total([], 0).
total([X | Xs], T) :- total(Xs, Rest), T = X + Rest.
rising(Xs) :- if Xs = [_, _ | _] then (Xs = [A, B | More], A <= B, rising([B | More])).
"""


class UndefinedError(Exception):
    pass


def holds(test, *args):
    try:
        return bool(test(*args))
    except UndefinedError:
        return False


def item(items, index):
    if isinstance(items, dict):
        if index not in items:
            raise UndefinedError
        return items[index]
    if not 1 <= index <= len(items):
        raise UndefinedError
    return items[index - 1]


def quotient(top, bottom):
    if bottom == 0:
        raise UndefinedError
    return Fraction(top, bottom)


def ones(number):
    if number < 0:
        raise UndefinedError
    return number.bit_count()


def piece(items, first, last):
    return [item(items, index) for index in range(first, last + 1)]


class Writer:
    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.clauses = []
        self.functions = []
        self.relations = []
        self.names = 0
        for _ in range(3):
            self.add_function()
            self.add_relation()

    def name(self):
        self.names += 1
        return f"V{self.names}"

    def number(self, names, depth):
        pick = self.chance.choice
        if depth == 0:
            leaf = pick([*names, *names, pick(VALUES)])
            return (leaf, lambda e: e[leaf]) if leaf in names else (f"({leaf})", lambda _: leaf)
        (a, f), (b, g) = self.number(names, depth - 1), self.number(names, pick([0, depth - 1]))
        kind = self.chance.randrange(15)
        if kind == 0:
            c, test = self.constraint(names, depth - 1)
            return f"(if {c} then {a} else {b})", lambda e: f(e) if test(e) else g(e)
        if kind == 1:
            name, rounding = pick([("floor", math.floor), ("ceil", math.ceil), ("round", round)])
            return f"{name}({a} / {b})", lambda e: rounding(quotient(f(e), g(e)))
        if kind == 2:
            return f"popcount({a})", lambda e: ones(f(e))
        if kind == 3:
            return f"Rows[{a}].w", lambda e: item(ROWS, f(e))["w"]
        if kind == 4:
            return f"Prices[Rows[{a}].k]", lambda e: item(PRICES, item(ROWS, f(e))["k"])
        if kind == 5:
            return f"fact({a})", lambda e: item(FACTS, f(e))
        if kind == 6:
            return f"{{p: {a}, q: 1}}.p", f
        if kind == 7:
            c, test = self.constraint(names, depth - 1)
            return f"({c} and true)", lambda e: int(test(e))
        if kind < 10:
            xs, items = self.list(names, depth - 1)
            return f"{pick(['sum', 'total'])}({xs})", lambda e: sum(items(e))
        if kind < 13 and self.functions:
            name, function = pick(self.functions)
            return f"{name}({a}, {b})", lambda e: function(f(e), g(e))
        return f"({a} - {b})", lambda e: f(e) - g(e)

    def list(self, names, depth):
        (a, f), (b, g) = self.number(names, 0), self.number(names, 0)
        kind, v, w = self.chance.randrange(4), self.name(), self.name()
        if kind == 0:
            return f"[{a}, 2, {b}][{a}..2]", lambda e: piece([f(e), 2, g(e)], f(e), 2)
        if kind == 1:
            x, h = self.number([*names, v], depth)
            return f"[{x} for {v} in 0..{a}]", lambda e: [h(e | {v: i}) for i in range(f(e) + 1)]
        x, h = self.number([*names, v, w], depth)
        c, test = self.constraint([*names, v], depth) if kind == 2 else (None, lambda _: True)

        def items(e):
            turns = [e | {v: i, w: j} for i, j in [(f(e), 1), (2, g(e))]]
            return [h(turn) for turn in turns if test(turn)]

        return f"[{x} for [{v}, {w}] in [[{a}, 1], [2, {b}]]{f' if {c}' * bool(c)}]", items

    def constraint(self, names, depth):
        (a, f), (b, g) = self.number(names, depth), self.number(names, 0)
        kind = self.chance.randrange(9 if depth else 4)
        if kind == 0:
            return f"{a} = {b}", lambda e: holds(lambda: f(e) == g(e))
        if kind == 1 or (kind < 4 and not self.relations):
            return f"{a} < {b}", lambda e: holds(lambda: f(e) < g(e))
        if kind < 4:
            name, relation = self.chance.choice(self.relations)
            return f"{name}({a}, {b})", lambda e: holds(lambda: relation(f(e), g(e)))
        (c, p), (d, q) = self.constraint(names, depth - 1), self.constraint(names, depth - 1)
        if kind == 4:
            return f"(not {c})", lambda e: not p(e)
        if kind == 5:
            return f"({c} or {d})", lambda e: p(e) or q(e)
        if kind == 6:
            text = f"{{p: {a}, q: 1}} != {{q: {b}, p: 0}}"
            return text, lambda e: holds(lambda: (f(e), 1) != (0, g(e)))
        if kind == 7:
            return f"rising([{b}, {a}, 1])", lambda e: holds(lambda: g(e) <= f(e) <= 1)
        return f"(if {c} then {d})", lambda e: not p(e) or q(e)

    def add_function(self):
        name, kind = f"f{len(self.functions)}", self.chance.randrange(3)
        (a, f), (b, g) = self.number(["A", "B"], 1), self.number(["A", "L"], 1)
        c, test = self.constraint(["A", "B"], 1)
        body = [f"R = {a}", f"R = {b}, {c}, L = {a}", f"if {c} then R = {a} else R = B"][kind]
        self.clauses.append(f"{name}(A, B, R) :- {body}.")

        def function(first, second):
            e = {"A": first, "B": second}
            if kind == 1 and not test(e):
                raise UndefinedError
            return g(e | {"L": f(e)}) if kind == 1 else f(e) if kind == 0 or test(e) else second

        self.functions.append((name, function))

    def add_relation(self):
        name, kind = f"p{len(self.relations)}", self.chance.randrange(3)
        a, f = self.number(["A", "B"], 1)
        (c, p), (d, q) = self.constraint(["A", "B", "L"], 1), self.constraint(["B", "L"], 0)
        body = [f"{c}, L = {a}", f"forall(L in 0..A, if {d}, {c})", f"fact(A, L), {c}"][kind]
        self.clauses.append(f"{name}(A, B) :- {body}.")

        def relation(first, second):
            e = {"A": first, "B": second}
            if kind == 1:
                return all(p(e | {"L": i}) for i in range(first + 1) if q(e | {"L": i}))
            return p(e | {"L": f(e) if kind == 0 else item(FACTS, first)})

        self.relations.append((name, relation))


def program(seed):
    """Returns the clauses, the goals on X, Y and Z, and all the triples for which those hold."""
    writer = Writer(seed)
    (a, value), (c, test) = writer.number(["X", "Y"], 2), writer.constraint(["X", "Y"], 2)
    is_negated = sum(test({"X": x, "Y": y}) for x in VALUES for y in VALUES) < 4
    triples = []
    for e in ({"X": x, "Y": y} for x in VALUES for y in VALUES):
        if test(e) != is_negated and holds(lambda e=e: value(e) is not None):
            triples.append((e["X"], e["Y"], value(e)))
    return PRELUDE + "\n".join(writer.clauses), f"Z = {a}, {'not ' * is_negated}{c}", triples
