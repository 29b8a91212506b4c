"""Random small programs, with their meaning worked out in plain Python."""

import collections
import itertools
import operator
from fractions import Fraction
from typing import NamedTuple


class UndefinedError(ArithmeticError):
    pass


def _defined(condition):
    if not condition:
        raise UndefinedError
    return True


def _quotient(a, b):
    return int(Fraction(a, b))


ARITHMETIC = {
    "({} + {})": operator.add,
    "({} - {})": operator.sub,
    "({} * {})": operator.mul,
    "({} // {})": _quotient,
    "({} div {})": operator.floordiv,
    "({} mod {})": operator.mod,
    "({} rem {})": lambda a, b: a - b * _quotient(a, b),
    "min({}, {})": min,
    "max({}, {})": max,
    "abs({} - {})": lambda a, b: abs(a - b),
}
#: Those that clpfd lacks, or defines otherwise.
MORE_ARITHMETIC = {
    "bitand({}, {})": operator.and_,
    "bitxor({}, {})": operator.xor,
    "sum([{}, 1, {}])": lambda a, b: a + 1 + b,
    "(({}) ^ min({}, 3))": lambda a, b: _defined(b >= 0) and a ** min(b, 3),
    "({} >> {})": lambda a, b: _defined(b >= 0) and a >> b,
    "([3, -1, 2][{}] + {})": lambda i, b: _defined(1 <= i <= 3) and [3, -1, 2][i - 1] + b,
}
COMPARISONS = {
    "#=": operator.eq,
    "#\\=": operator.ne,
    "#<": operator.lt,
    "#=<": operator.le,
    "#>": operator.gt,
    "#>=": operator.ge,
}
CONNECTIVES = {
    "#/\\": operator.and_,
    "#\\/": operator.or_,
    "#==>": operator.le,
    "#<==>": operator.eq,
}


class Piece(NamedTuple):
    text: str
    #: From an assignment to its value.
    value: object


class Generator:
    def __init__(self, source, names, *, like_clpfd=False):
        self.random = source
        self.names = names
        self.arithmetic = ARITHMETIC if like_clpfd else ARITHMETIC | MORE_ARITHMETIC
        self.like_clpfd = like_clpfd

    def expression(self, depth):
        roll = self.random.random()
        if depth == 0 or roll < 0.25:
            if self.random.random() < 0.3:
                number = self.random.randint(-2, 4)
                return Piece(f"({number})", lambda _: number)
            name = self.random.choice(self.names)
            return Piece(name, lambda values: values[name])
        if roll < 0.32 and not self.like_clpfd:
            inner = self.constraint(0)
            return Piece(inner.text, lambda values: int(inner.value(values)))
        form, function = self.random.choice(list(self.arithmetic.items()))
        a, b = self.expression(depth - 1), self.expression(depth - 1)
        return Piece(form.format(a.text, b.text), lambda v: function(a.value(v), b.value(v)))

    def constraint(self, depth):
        roll = self.random.random()
        if depth > 0 and roll < 0.15:
            inner = self.constraint(depth - 1)
            return Piece(f"(#\\ {inner.text})", lambda values: not inner.value(values))
        if depth > 0 and roll < 0.5:
            sign, function = self.random.choice(list(CONNECTIVES.items()))
            a, b = self.constraint(depth - 1), self.constraint(depth - 1)
            return Piece(f"({a.text} {sign} {b.text})", lambda v: function(a.value(v), b.value(v)))
        sign, function = self.random.choice(list(COMPARISONS.items()))
        a, b = self.expression(depth + 1), self.expression(depth)

        def holds(values):
            try:
                return function(a.value(values), b.value(values))
            except ArithmeticError:
                return False

        return Piece(f"({a.text} {sign} {b.text})", holds)

    def process(self):
        roll = self.random.random()
        if roll < 0.3:
            c, a, b = self.constraint(0), self.constraint(0), self.constraint(1)
            text = f"if {c.text} then {a.text} else {b.text}"
            return Piece(text, lambda v: a.value(v) if c.value(v) else b.value(v))
        if roll < 0.45:
            e, name = self.expression(1), self.random.choice(self.names)

            def holds(values):
                try:
                    return e.value(values) <= values[name]
                except ArithmeticError:
                    return False

            return Piece(f"at_most([{e.text}], {name})", holds)
        return self.constraint(1)


PROCEDURES = "at_most([], _).\nat_most([H | T], Top) :- H <= Top || at_most(T, Top).\n"


class Program(NamedTuple):
    processes: list
    names: list
    #: For each name, from its values to their weights.
    laws: dict
    checks: list

    def text(self, order=None, shown=None):
        processes = " || ".join(order or self.processes)
        return f"{PROCEDURES}?- ptc(({processes}), [{', '.join(shown or self.names)}])."

    def solutions(self):
        """From each solution to its chance, if every variable were drawn."""
        chances = collections.Counter()
        for values in itertools.product(*self.laws.values()):
            assignment = dict(zip(self.names, values, strict=True))
            chance = Fraction(1)
            for name, law in self.laws.items():
                chance *= Fraction(law[assignment[name]], sum(law.values()))
            if chance and all(check(assignment) for check in self.checks):
                chances[values] = chance
        return chances

    def projected(self, shown):
        """The different rows that the solutions give for these names."""
        return {tuple(row[self.names.index(name)] for name in shown) for row in self.solutions()}


def random_program(source, *, drawn):
    """`drawn` is the chance that a variable is drawn, rather than just given a domain."""
    names = ["A", "B", "C"]
    laws, processes = {}, []
    for name in names:
        values = sorted(source.sample(range(-2, 5), source.randint(2, 5)))
        laws[name] = dict.fromkeys(values, 1)
        if source.random() >= drawn:
            processes.append(f"{name} in {values}")
        elif source.random() < 0.3:
            processes.append(f"choose({name}, {{{str(values)[1:-1]}}})")
        else:
            laws[name] = {value: source.randint(value == values[0], 3) for value in values}
            processes.append(f"choose({name}, {values} - {list(laws[name].values())})")
    pieces = [Generator(source, names).process() for _ in range(source.randint(1, 2))]
    processes += [piece.text for piece in pieces]
    return Program(processes, names, laws, [piece.value for piece in pieces])


def random_objective(source, program):
    """Returns an expression, and its value in each solution in which it is defined."""
    objective, costs = Generator(source, program.names).expression(2), {}
    for values in program.solutions():
        try:
            costs[values] = objective.value(dict(zip(program.names, values, strict=True)))
        except ArithmeticError:
            continue
    return objective, costs
