"""Random programs in which conditions, calls and ranges depend on what was drawn."""

PROCEDURES = """
cost(0, 2). cost(1, 0). cost(2, 5). cost(a, 1).
chance(0, 0.25). chance(1, 0.5). chance(2, 1).
row(0, [1, 2]). row(1, [3, 0]). row(2, [1, 1]). row(3, [0, 5]).
dice(N, S) :- if N <= 0 then S = 0 else (choose(D, 0..1), dice(N - 1, T), S = D + T).
"""


class Writer:
    """Each variable is made from earlier ones. With `is_free`, some are left to the sampler."""

    def __init__(self, source, is_free):
        self.source, self.is_free = source, is_free
        self.locals = 0

    def term(self, known):
        pick = self.source.choice
        x, y, k = pick(known), pick(known), self.source.randint(0, 2)
        terms = [x, x, str(k), f"({x} + {y}) mod 3", f"min({x}, {y})", f"abs({x} - {k})"]
        return pick([*terms, f"2 // {x}", f"[1, 0, 2][{x} + 1]", f"({x} < {y})"])

    def condition(self, known):
        pick = self.source.choice
        first = f"{self.term(known)} {pick(['=', '!=', '<', '>='])} {self.term(known)}"
        return pick([first, first, f"{pick(known)} = 1", f"{first} or {pick(known)} = 0"])

    def local(self):
        self.locals += 1
        return f"_L{self.locals}"

    def giving(self, name, known, depth):
        """A process that gives the variable a value."""
        pick, x = self.source.choice, self.source.choice(known)
        kind = self.source.randrange(14 if depth < 2 else 9)
        helper = self.local()
        if kind < 9:
            return [
                f"choose({name}, [0, 1, 2] - [{pick('012')}, 1, 0.5])",
                f"choose({name}, {pick(['0..2', '{0, 2}', '[1, 1, 3]'])})",
                f"choose({name}, [0, 2] - [{self.term(known)}, {pick(['1', x])}])",
                f"choose_range({name}, [{pick(['0', x])}, {self.term(known)}])",
                f"{name} = {self.term(known)}",
                pick([f"cost({x}, {name})", f"dice({x}, {name})", f"2 * {name} = {x} + 2"]),
                f"(chance({x}, {helper}), choose({name}, [1, 0] - [{helper}, 1 - {helper}]))",
                f"(row({x}, {helper}), choose({name}, [1, 2] - {helper}))",
                f"choose({name}, [0, 1] - [[1, 2], [3, 1], [0, 1]][{x} + 1])",
            ][kind]
        condition = self.condition(known)
        yes, no = (self.giving(name, known, depth + 1) for _ in range(2))
        if kind == 9:
            return f"((if {condition} then {yes}), (if not ({condition}) then {no}))"
        if kind == 10:
            inner = self.giving(name, [*known, helper], depth + 1)
            return f"({self.giving(helper, known, depth + 1)}, {inner})"
        if kind == 11:
            symbol = f"(if {condition} then choose({helper}, [a, b, 1]) else {helper} = a)"
            return f"({symbol}, (if {helper} = a then {yes} else {no}))"
        extra = f", {self.condition(known)}" if self.source.random() < 0.2 else ""
        return f"(if {condition} then ({yes}{extra}) else {no})"

    def free(self, name, known):
        term = self.term(known)
        return self.source.choice(
            [
                f"{name} in 0..({term})",
                f"{name} in 0..3, {self.condition(known)} -> {name} > 1",
                f"{name} in 0..3, {name} != {term}",
                f"(if {self.condition(known)} then {name} in 0..1 else {name} in {{1, 3, z}})",
                f"{name} in 0..2, (if {name} = 1 then {self.condition(known)})",
            ]
        )

    def program(self):
        known, parts = (
            ["A"],
            [self.source.choice(["choose(A, 0..2)", "choose(A, [0, 1] - [1, 2])"])],
        )
        for letter in "BCDE"[: self.source.randint(1, 4)]:
            name = self.source.choice([letter, f"_{letter}"])
            if self.source.random() < 0.15:
                parts.append(f"{name} in 0..2")
            parts.append(self.giving(name, known, 0))
            known.append(name)
        if self.source.random() < 0.3:
            parts.append(self.condition(known))
        for name in ["X", self.source.choice(["Y", "_Y"])][
            : self.is_free and self.source.randint(1, 2)
        ]:
            parts.append(self.free(name, known))
        self.source.shuffle(parts)
        return f"{PROCEDURES}?- {', '.join(parts)}."


def branching_program(source, *, is_free=False):
    return Writer(source, is_free).program()
