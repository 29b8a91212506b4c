"""Bad programs. `@` marks the place that the message must point to."""

import contextlib
import random
import re

import pytest
from support import ROOT

import pccp
from pccp.support import limits

BEFORE_RUNNING = [
    ("p(X) :-\n    tell(X in 1..6)@) ||\n    true.", "closes nothing"),
    ("?- X = @[1, 2.", "never closed"),
    ("?- X = @'abc.", "quote is never closed"),
    ("@/* open\n?- true.", "comment is never closed"),
    ("p(1)@\np(2).", "full stop"),
    ("?- X = 1@", "ends here"),
    ("?- 1 < X @< 3.", "do not chain"),
    ("?- X < 3 \\/ X @> 8.", "write `or`"),
    ("?- X in 1..2 \\/ X @in 5..6.", "write `or`"),
    ("?- (@X < 3) \\/ (X > 8).", "write `or`"),
    ("?- X < 3 /@\\ X > 1.", "write `and`"),
    ("?- (X, Y) = (1, @2).", "write [X, Y]"),
    ("?- P = (@red, X), X = 1.", "write [X, Y]"),
    ("?- choose(X, (0, @-1)).", "write [X, Y]"),
    ("?- X #<= @5.", "write #=<"),
    ("?- sum([X], @X, 3).", "needs a comparison"),
    ("?- X =@= 1.", "single ="),
    ("?- X = 1 @; X = 2.", "write `or`"),
    ("?- X = @12abc.", "not a number"),
    ("?- X = @'\\x1'.", "not an escape"),
    ("?- X = @in.", "quote it"),
    ("?- if X @Y.", "then"),
    ("?- if X then a || b @else c.", "no if"),
    ("?- @Foo(1).", "small letter"),
    ("throw(1).\n?- @thorw(X).", "did you mean throw"),
    ("throw(1).\n?- @throw(X, Y).", "takes 1 argument, not 2"),
    ("?- @choose(X).", "takes 2 or 3 or 4 arguments"),
    ("?- X = @abss(1).", "did you mean abs"),
    ("p(X) :- choose(X, 1..2).\n?- if @p(1) then true.", "makes a random choice with choose"),
    ("?- X = (@if Y then 1).", "needs an `else`"),
    ("p :- @ptc(true, []).", "top of a query"),
    ("?- ptc(true, [@1]).", "named variables"),
    ("?- forall(@1..3, true).", "Variable in Values"),
    ("?- forall(I in @3, true).", "a list is needed"),
    ("@choose(X, 1..6).\n?- true.", "cannot be defined"),
    ("m(X, [X | _]).\n@m(X, [_ | T]) :- m(X, T).", "never selected"),
    ("f([_ | _]).\nf([]).\n@f([1, [2]]).", "never selected"),
    ("f(1).\n@f(1.0).", "never selected"),
    ("p.\n@p.", "never selected"),
    ("f([X, @X]).\nf(_).", "stands twice"),
    ("f(@N + 1, N).\nf(_, _).", "first argument selects"),
    ("p(X) :- X = Y + @red || Y = 1.", "not the symbol red"),
    ("p(X) :- X < @[X].", "not a list"),
    ("p(X) :- X = 3 mod @0.5.", "an integer is needed"),
    ("p(X) :- @[X] in 1..3.", "write ins"),
    ("p(X) :- X in @red.", "a domain is needed"),
    ("p(X) :- X in @[0.5].", "integers or symbols"),
    ("p(X) :- X = [1 | @2].", "after |"),
    ("p :- if @red then true.", "a constraint is needed"),
    ("p(X) :- choose(X, 1..6 - @[1]).", "(1..6) - Weights"),
    ("p(X) :- choose(X, [1, 2, 3] - @[X, 1]).", "3 values but 2 weights"),
    ("p(X) :- choose(X, [1, 2] - [X, @1 - 1.2]).", "negative"),
    ("p(X) :- choose(X, [1, 2] - @[0, 0.0]).", "above zero"),
    ("p(X) :- choose(X, [1, 2] - [1, @a]).", "weight must be a number"),
    ("p(X) :- choose_decision(X, @[1], true, true).", "2 values but 1 weight"),
    ("p(X) :- choose(X, [1], true, @[no_filterin]).", "did you mean no_filtering"),
    (":- use(@nothing).", "no such module"),
    (':- use(@"missing.pccp").', "no such file"),
    (":- @p(1).", "the directives are"),
]

WHILE_RUNNING = [
    ("?- X = red, Y = 1 + @X.", "not the symbol red"),
    ("?- X in {a, b}, @X > 1.", "not a symbol"),
    ("?- X = [1], Y = @X * 2.", "not a list"),
    ("?- X = 1, N = length(@X).", "a list is needed"),
    ("?- L = [1 | T], T = 2, N = sum(@L).", "ends in the number 2"),
    ("?- W = [1], choose(X, @[1, 2] - W).", "2 values but 1 weight"),
    ("?- choose(X, @0..sup).", "finite"),
    ("?- choose(X, @{3, 1} - [1, 2]).", "write the values as a list"),
    ("?- choose_range(X, @[1, 2, 3]).", "[Min, Max]"),
    ("?- L = [[1]], @L ins 1..2.", "not a list"),
]

LIMITS = [
    ("spin(N) :- @spin(N + 1).\n?- spin(0).", "spin/1 went past the limit"),
    ("p :- @p || p.\n?- p.", "limit of"),
    ("?- @X = 2^10^10.", "bits"),
    ("?- @X = 1 << 10^18.", "bits"),
    ("?- X = @1e999999999.", "bits"),
    ("sq(X) :- @sq(X * X).\n?- sq(3).", "bits"),
    ("?- @length(Xs, 10^10).", "items"),
    ("?- @length(Xs, 10^6).", "steps"),
    ("?- @forall(I in 1..10^12, true).", "items"),
    ("?- X > 0, Y > 0, @X * X < Y * Y, Y < X.", "propagation"),
    ("?- X = " + "[" * 100 + "@" + "[" * 5000 + "]" * 5100 + ".", "nested"),
    ("n(0, []). n(N, [L]) :- n(N - 1, L). ?- n(5000, L).", "nested"),
]


def assert_names(error, marked, cause):
    assert cause in error.message
    if "@" in marked:
        assert error.place.offset == marked.index("@")
    assert re.match(r"<text>:\d+:\d+: .*\n.*\n +\^$", str(error))


@pytest.mark.parametrize(("marked", "cause"), BEFORE_RUNNING)
def test_errors_before_running(marked, cause):
    with pytest.raises(pccp.SourceError) as caught:
        pccp.parse("unused :- true. " + marked.replace("@", ""))
    assert_names(caught.value, "unused :- true. " + marked, cause)


@pytest.mark.parametrize(("marked", "cause"), WHILE_RUNNING)
def test_errors_while_running(marked, cause):
    program = pccp.parse(marked.replace("@", ""))
    with pytest.raises(pccp.SourceError) as caught:
        program.run()
    assert_names(caught.value, marked, cause)


@pytest.fixture
def low_limits(monkeypatch):
    for name in ("CALL_DEPTH", "RUN_STEPS", "PROPAGATION_STEPS", "EXACT_WORK"):
        monkeypatch.setattr(limits, name, 20_000)
    monkeypatch.setattr(limits, "CALL_DEPTH", 6_000)


@pytest.mark.usefixtures("low_limits")
@pytest.mark.parametrize(("marked", "cause"), LIMITS, ids=lambda text: text[:30])
@pytest.mark.parametrize("exact", [False, True])
def test_limits_are_named(marked, cause, exact):
    with pytest.raises(pccp.LimitError) as caught:
        pccp.eval(marked.replace("@", ""), exact=exact)
    assert_names(caught.value, marked if cause != "propagation" else "", cause)


@pytest.mark.usefixtures("low_limits")
@pytest.mark.parametrize("options", [{"exact": True}, {"seed": 1}])
def test_runs_that_are_cut_off_are_reported_beside_the_rest(options):
    with pytest.raises(pccp.LimitError) as caught:
        pccp.eval("spin :- spin. ?- choose(X, 1..4), if X = 1 then spin.", **options)
    tally = caught.value.partial
    assert [outcome.store["X"] for outcome in tally.outcomes] == [2, 3, 4]
    assert tally.unfinished.probability == pytest.approx(0.25, abs=0.02)


@pytest.mark.usefixtures("low_limits")
def test_an_exact_tally_that_is_too_large_suggests_sampling():
    with pytest.raises(pccp.LimitError, match="--runs"):
        pccp.eval("choose(X, 1..10^9)", exact=True)


@pytest.mark.parametrize("options", [{"exact": True}, {"runs": 10**12}])
def test_running_out_of_time_is_not_failure(options):
    with pytest.raises(pccp.LimitError, match="time limit") as caught:
        pccp.eval("choose(X, 1..10^15), X * X mod 4 = 3", time_limit=0.05, **options)
    assert caught.value.partial.unfinished


@pytest.mark.parametrize(
    ("program", "names"),
    [
        ("p(Count, _Other) :- Cuont = 1.", ["Count", "Cuont"]),
        ("p(X) :- forall(I in 1..2, X > 0).", ["I"]),
        ("?- X = 1, choose(Y, [1], true).", ["Y"]),
        ("?- ptc((X = 1, Y = 2), [X], Result).", ["Y"]),
    ],
)
def test_variables_used_once_get_a_warning(program, names):
    warnings = pccp.parse(program).check()
    assert [re.search(r"(\w+) is used only once", text)[1] for text in warnings] == names


@pytest.mark.usefixtures("low_limits")
@pytest.mark.parametrize("seed", range(4))
def test_damaged_programs_end_in_a_tally_or_one_of_our_errors(seed):
    from runtime.test_semantics import STORES, TALLIES

    generator = random.Random(seed)
    texts = [text for text, _ in STORES + TALLIES] + [(ROOT / "examples/dice.pccp").read_text()]
    programs = [re.findall(r"\w+|\.\.|\|\||:-|\?-|\S|\s", text) for text in texts]
    words = [word for program in programs for word in program if word.isalnum()]
    answered = 0
    for _ in range(300):
        tokens = list(generator.choice(programs))
        at = generator.randrange(len(tokens))
        tokens[at] = generator.choice([*words[:: generator.randint(1, 9)], "_", "[]", "", "0.5"])
        with contextlib.suppress(pccp.Error):
            answered += bool(repr(pccp.eval("".join(tokens), runs=20, seed=1)))
    assert answered > 10
