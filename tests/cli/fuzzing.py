"""Damaged files, and programs that use the whole language, rightly and wrongly."""

import re

_PIECE = re.compile(rb"\w+|\s+|.", re.DOTALL)
_STRANGERS = [
    *(text.encode() for text in "()[]{}\"'\\,.:;|~<>@#%-*/\t\n\r\f\0\x1b\x1a\x85\u2028\ufeff"),
    *(text.encode() for text in ["²", "٣", "İ", "ß", "\u0301", "😀", "/*", "*/", "//", ".."]),
    *(b"0", b"-1", b"1e999", b"1.5", b"9" * 25, b"9" * 5000, b"NaN", b"null", b"true", b'""'),
    *(b"\\ud800", b"\xff", b"\xff\xfe", b"    "),
]


def damaged(source, data):
    pieces = _PIECE.findall(data)
    for _ in range(source.choice([1, 1, 1, 2, 3])):
        at = source.randrange(len(pieces) + 1)
        end, other = at + source.choice([0, 1, 1, 3]), source.randrange(len(pieces) + 1)
        roll = source.random()
        if roll < 0.45:
            pieces[at:end] = [source.choice(_STRANGERS)]
        elif roll < 0.8:
            pieces[at:end] = pieces[other : other + source.choice([1, 1, 4])]
        elif roll < 0.95:
            del pieces[at : end + 1]
        else:
            del pieces[at:]
    return b"".join(pieces)


#: Each kind of phrase, and its forms. A letter after $ stands for a phrase of that kind.
_FORMS = {
    "v": ["A", "A", "B", "B", "C", "_H"],
    "k": ["0", "1", "1", "2", "2", "3", "(-1)", "5"],
    "s": ["a", "b", "'=c d'"],
    "n": [
        *["$v"] * 14,
        *["$k"] * 7,
        *("($n + $n)", "($n - $n)", "($n * $n)", "($n / $n)", "($n // $n)", "($n mod $n)"),
        *("($n ^ $k)", "($k ^ $v)", "($n << $v)", "abs($n)", "min($n, $n)", "max($l)", "sum($l)"),
        *("length($l)", "$l[$n]", "bitxor($n, $n)", "($c)", "0.5", "sqrt($n)", "log($n)"),
        *("sin($n)", "exp($n)", "(2 ^ 70)"),
        *("total($l)", "(if $c then $n else $n)", "$r.size", "[$r, $r][$n].size", "$r[$v]", "Most"),
    ],
    "l": [
        *("[A, B]", "[A, B, C]", "[$n, $n]", "[$n, $v, $k]", "[$v]", "[]", "Xs", "Xs"),
        *("[$v | Xs]", "[I * $n for I in $d]", "[I for I in $l if I > $n]"),
    ],
    "r": ["{size: $n}", "{size: $k, a: $s}", "{a: $n, b: $k, size: $v}", "{1: $k, size: $l}"],
    "d": [
        *["0..1", "1..3", "0..4"] * 3,
        *("(-2)..2", "{1, 5, 9}", "{$s, $s}", "{0, 1, $s}", "0.0..1.0", "(-1.5)..2", "0..sup"),
        *("$k..$v", "0..(2 ^ 70)", "0..1 \\/ 4..5", "{}"),
    ],
    "c": [
        *["$n = $n", "$n != $n", "$n < $n", "$n <= $n"] * 3,
        *("$v = $s", "$v != $s", "$n in $d", "$l ins $d", "$l = $l", "$l != $l", "not ($c)"),
        *("($c) or ($c)", "($c) and ($c)", "($c) -> ($c)", "($c) <-> ($c)", "any([$c, $c])"),
        *("all_different($l)", "all_distinct($l)", "element($v, $l, $n)", "lex_chain([$l, $l])"),
        *("tuples_in([[$v, $v]], [[$k, $k], [$k, $s]])", "global_cardinality($l, [1-$v, 2-$k])"),
        *(
            "$r = $r",
            "total($l, $n)",
            "circuit($l)",
            "inverse($l, $l)",
            "disjunctive($l, [$k, $n])",
        ),
        *(
            "cumulative([A, B], [$k, 1], [1, $n], $n)",
            "regular($l, [[a, 1, b], [b, $k, a]], a, [$s])",
        ),
    ],
    "g": ["$v", "$v", "$k", "$s", "[$s, $n]", "$n"],
    "p": [
        *["$c"] * 8,
        *("(if $c then $p)", "(if $c then $p else $p)", "forall(J in $l, J <= $n)"),
        *("forall(J in $d, $p)", "(new N in (N in $d, N < $n))", "total($l, $n)", "down($v)"),
        *("vertex($g)", "vertex($g, $g)", "edge($g, $g)", "edge($g, $g)", "$v = $n"),
        *("choose($v, [$k, $k] - [$n, $n])", "choose_decision($c, [$n, $k], $p, $p)"),
        *("choose($v, $d, [consistency_check])", "choose_range($v, [$k, $v] - $l)"),
        *(
            "forall([J, K] in [$l, [$k, $k]], if J > $n, K != $n)",
            "maximize($n)",
            "decision($v, [$v])",
        ),
    ],
}
_DECLARATIONS = [
    *["{} in $d"] * 6,
    *("choose({}, $d)", "choose({}, 1..3)", "choose({}, [$k, $k] - [$v, $k])"),
    *("choose({}, [$s, $s, 1] - [1, $v, 2])", "choose_range({}, [$k, $n])"),
    *("choose({}, normal($n, $k))", "choose({}, poisson($k))", "{0} in $d, decision({0})"),
]
_LISTS = ["length(Xs, 2), Xs ins $d", "length(Xs, $v), Xs ins 0..1", "Xs = [$n, $n]"]
_PROCEDURES = """\
:- param(Most = 2).
total([], 0).
total([X | Xs], X + Rest) :- total(Xs, Rest).
down(N) :- if N > 0 then (choose(Step, 1..2), down(N - Step)).
"""


def varied_program(source):
    slips = source.choice([0, 0, 0.06])

    def grown(form, depth):
        def phrase(match):
            kind = source.choice(list(_FORMS)) if source.random() < slips else match[1]
            forms = _FORMS[kind]
            return grown(source.choice(forms) if depth < 4 else forms[0], depth + 1)

        return re.sub(r"\$(\w)", phrase, form)

    parts = [grown("$p", 0) for _ in range(source.randint(1, 2))]
    parts += [grown(source.choice(_DECLARATIONS).format(name), 1) for name in "ABC"]
    for name, forms in ("Xs", _LISTS), ("_H", ["_H in $d"]):
        if any(name in part for part in parts):
            parts.append(grown(source.choice(forms), 3))
    return f"{_PROCEDURES}?- {', '.join(parts)}.\n"
