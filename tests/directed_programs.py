"""Random programs that only draw and compute, with values of every kind."""

import random

PROCEDURES = """
down(N, Acc, Out) :- if N <= 0 then Out = Acc else (coin(C), down(N - 1 - C, Acc + N, Out)).
heads(N, Xs) :- if N <= 0 then Xs = [] else (coin(C), heads(N - 1, Rest),
    if C then Xs = [N | Rest] else Xs = Rest).
total([], 0).
total([X | Xs], T) :- total(Xs, R), T = X + R.
stack(N, Acc, Out) :- if N <= 0 then Out = Acc
    else (choose(S, [a, b]), stack(N - 1, [S | Acc], Out)).
family(D, N) :- if D <= 0 then N = 1 else (coin(Two, 1/3),
    if Two then (family(D - 1, L), family(D - 1, R), N = L + R) else family(D - 1, N)).
ping(N, W) :- if N <= 0 then W = ping else (coin(C), if C then pong(N - 1, W) else ping(N - 1, W)).
pong(N, W) :- if N <= 0 then W = pong else (N != 3, ping(N - 1, W)).
price(a, 1).
price(b, 1/2).
price(0, 7).
row(0, [1]). row(1, [2, 3]). row(2, []). row(3, [4, 5, 6]). row(4, [0]). row(5, [1]). row(6, [1]).
row(7, [9]). row(N, [N, N]).
"""


class Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.known = {"integer": [], "number": [], "symbol": [], "list": [], "symbols": []}
        self.count = 0
        self.draws = 0

    def one_of(self, *makers):
        made = self.random.choice(makers)
        return made() if callable(made) else made

    def variable(self, kind, otherwise):
        names = self.known[kind]
        return self.random.choice(names) if names and self.random.random() < 0.85 else otherwise

    def small(self):
        return f"({self.integer(1)} mod {self.random.randint(2, 4)})"

    def integer(self, depth=2):
        if depth <= 0:
            constant = self.one_of(0, 1, 2, 3, "(-2)", 127, 128, 32767, 2**31, 2**62, 10**25)
            return self.variable("integer", str(constant))
        x, xs = lambda: self.integer(depth - 1), lambda: self.items(depth - 1)
        return self.one_of(
            x,
            lambda: f"({x()} {self.one_of('+', '-', '*', '//', 'div', 'mod', 'rem')} {x()})",
            lambda: f"({x()} {self.one_of('+', '-', '*')} {x()})",
            lambda: f"({x()} {self.one_of('^', '<<', '>>')} ({x()} mod 5 - 1))",
            lambda: f"{self.one_of('min', 'max', 'bitand', 'bitor', 'bitxor')}({x()}, {x()})",
            lambda: f"abs({x()})",
            lambda: f"({self.constraint(depth - 1)})",
            lambda: f"{self.one_of('sum', 'min', 'max', 'length')}({xs()})",
            lambda: f"{xs()}[{x()} mod 4]",
        )

    def number(self, depth=2):
        if depth <= 0:
            return self.variable("number", self.one_of("0.5", "(1/3)", self.integer(0)))
        x = lambda: self.number(depth - 1)  # noqa: E731
        return self.one_of(
            lambda: f"({x()} {self.one_of('+', '-', '*', '/')} {x()})",
            lambda: f"({self.integer(depth - 1)} / {self.integer(depth - 1)})",
            lambda: f"{self.one_of('min', 'max')}({x()}, {x()})",
            lambda: f"({x()} ^ {self.small()})",
            lambda: f"abs({x()})",
            lambda: f"sum([{x()} / (I mod 3 + 1) for I in {self.items(depth - 1)}])",
        )

    def symbol(self):
        return self.variable("symbol", self.one_of("a", "b"))

    def items(self, depth=1):
        if depth <= 0:
            return self.variable("list", self.one_of("[]", "[1, 2, 3]", f"[{self.integer(0)}, 2]"))
        x, xs = lambda: self.integer(depth - 1), lambda: self.items(depth - 1)
        return self.one_of(
            xs,
            lambda: f"[{x()}, {x()}]",
            lambda: f"[{x()} | {xs()}]",
            lambda: f"[I * {x()} for I in {self.small()}..{self.small()}]",
            lambda: f"[I + {x()} for I in {xs()} if I < {x()}]",
            lambda: f"[I - J for I in {xs()} for J in 1..(I mod 3)]",
        )

    def constraint(self, depth=1):
        x, xs = lambda: self.integer(depth), lambda: self.items(depth)
        c = lambda: self.constraint(depth - 1)  # noqa: E731
        compound = [
            lambda: f"({c()}) {self.one_of('and', 'or', '->', '<->')} ({c()})",
            lambda: f"not ({c()})",
        ]
        return self.one_of(
            lambda: f"{x()} {self.one_of('<', '<=', '=', '!=')} {x()}",
            lambda: f"{self.number(depth)} {self.one_of('<', '>=', '=', '!=')} {self.number(0)}",
            lambda: f"{self.symbol()} {self.one_of('=', '!=')} {self.one_of(self.symbol, x)}",
            lambda: f"{x()} in {self.one_of('0..2', '{1, 3, 4}', xs, lambda: f'1..{x()}')}",
            lambda: f"{self.number(0)} in {self.one_of('0..2', '0.5..sup')}",
            lambda: f"{xs()} {self.one_of('=', '!=')} {self.one_of(xs, '[_, 2]', '[_ | _]')}",
            lambda: f"{xs()} ins 0..{x()}",
            lambda: f"all_different({self.one_of(xs, self.variable('symbols', '[a]'))})",
            lambda: f"{self.one_of('all', 'any')}([I > {x()} for I in {xs()}])",
            *(compound if depth > 0 else []),
        )

    def definition(self, kind, name, depth=1):
        computed = {
            "integer": [
                lambda: f"{name} = {self.integer()}",
                lambda: f"total({self.items()}, {name})",
                lambda: f"{name} + {self.integer(0)} = {self.integer(1)}",
            ],
            "number": [lambda: f"{name} = {self.number()}", f"price({self.symbol()}, {name})"],
            "symbol": [lambda: f"{name} = [a, b, 0][{self.small()}]"],
            "list": [
                lambda: f"{name} = {self.items(2)}",
                lambda: (
                    f"{self.one_of('sorted', 'reverse', 'partial_sums')}({self.items()}, {name})"
                ),
                lambda: f"append({self.items()}, {self.items()}, {name})",
                lambda: f"{self.one_of('take', 'drop')}({self.small()}, {self.items()}, {name})",
                lambda: f"row({self.integer(1)}, {name})",
            ],
            "symbols": [lambda: f"{name} = [{self.symbol()}, {self.symbol()}]"],
        }
        drawn = {
            "integer": [
                f"choose({name}, -1..2)",
                lambda: f"choose({name}, {self.items()})",
                lambda: f"choose_range({name}, [{self.small()}, 2])",
                lambda: f"choose_range({name}, [1, {self.small()}] - [1, {self.small()}])",
                lambda: f"choose({name}, [0, 5, {self.integer(0)}] - [1, {self.number(1)}, 2])",
                lambda: f"choose({name}, (1..{(n := self.small())}) - [I for I in 1..{n}])",
                lambda: f"binomial({name}, {self.small()}, 1/3)",
                lambda: f"down({self.small()}, {self.integer(0)}, {name})",
                lambda: f"family({self.small()}, {name})",
            ],
            "number": [lambda: f"pick({name}, [{self.number(1)}, 1/4])"],
            "symbol": [
                f"choose({name}, [a, b, 0] - [1, 2, 1])",
                f"ping({self.small()} + 1, {name})",
            ],
            "list": [
                lambda: f"heads({self.small()}, {name})",
                lambda: f"throws({name}, {self.small()}, 2)",
                lambda: (
                    f"length({name}, {(n := self.small())}), "
                    f"forall(K in 1..{n}, choose({name}[K], 0..K))"
                ),
                lambda: f"shuffle({name}, [I for I in 1..{self.small()}])",
            ],
            "symbols": [lambda: f"stack({self.small()}, [], {name})"],
        }
        if depth and self.random.random() < 0.25:
            sides = [self.definition(kind, name, depth - 1) for _ in range(2)]
            return f"(if {self.constraint()} then ({sides[0]}) else ({sides[1]}))"
        if self.draws < 4 and (self.count <= 2 or self.random.random() < 0.4):
            self.draws += 1
            return self.one_of(*drawn[kind])
        return self.one_of(*computed[kind])


def program(seed):
    writer, goals = Writer(seed), []
    for _ in range(writer.random.randint(3, 6)):
        writer.count += 1
        kind = writer.one_of("integer", "integer", "list", *writer.known)
        goals.append(writer.definition(kind, f"V{writer.count}"))
        writer.known[kind].append(f"V{writer.count}")
    if writer.random.random() < 0.3:
        goals.append(f"({writer.constraint()})")
    writer.random.shuffle(goals)
    return f"{PROCEDURES}\n?- {', '.join(goals)}."
