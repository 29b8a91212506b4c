"""Whatever the input, a command ends in time with an answer or a message.

PCCP_FUZZ=50 tries fifty times as much.
"""

import os
import random
import time

import pytest
from fuzzing import damaged, varied_program
from programs import random_program
from support import ROOT, command

SEEDS = range(int(os.environ.get("PCCP_FUZZ", "1")))
QUESTIONS = [
    "run --runs 50",
    "run --exact --format csv",
    "run --float --marginals",
    "run --runs 50 --weighted --mean A",
    "decide --maximize mean(A)",
    "bounds --mean A --widen 0.1",
    "solve -n 3",
    "count --marginals",
    "sample -n 3 --format jsonl",
    "bounds",
    "tune --balance A",
    "cover",
    "diverse -n 2 --format dot",
    "bias -n 2 --runs 2",
    "audit --sampler uniform --test direct -n 20",
    "export",
]
MODELS = {
    "m.pccp": (ROOT / "examples/monty_hall.pccp").read_text("utf-8").rpartition("% $")[0],
    "n.pccp": """:- use(lists).
f([], 'a\\n'). f([_ | T], X) :- f(T, X). /* c */
?- [A, B] ins 0..0x3, C in {a, "b"}, Xs = [I * 1.5e0 for I in 1..2 if I > 0], f(Xs, _),
   if A #< B then choose(C, [a, b] - [1, A]) else new Y in Y = Xs[1] ^ 2.""",
    "m.bif": (ROOT / "examples/printer.bif").read_text("utf-8").rpartition("// $")[0],
    "m.xml": (ROOT / "examples/cooling.xml").read_text("utf-8").rpartition("<!--")[0],
    "m.uvl": """namespace N
include
  Arithmetic.*
features
  R {abstract, Name 'x', Box {Size -1.5}, List [1, 2], constraint A | !A}
    mandatory
      Integer N
    [1..*]
      A cardinality [1] {Price 3} // c
      "B b" {Price 4.5}
constraints
  A => (!"B b" <=> R.Name == 'x') /* c */
  N >= 0 & N * 2 < sum(R, Price) / avg(Price) + len(R.Name) - floor(R.Box.Size)
""",
    "m.cnf": "c 1 A\nc 2$ B b\np cnf 3 2\nc ind 1 2 0\nw 1 0.25\nc p weight -2 1/3 0\n"
    "1 -2 0\n2\n3 0\n%\n0\n",
    "m.pict": """A: 1, 2 (3), ~-1
B: x | y, Z z
C: <A>
{ A, B } @ 2
IF [A] >= 2 AND NOT [B] LIKE "z*" THEN [C] IN {1, 2} ELSE [A] <> [C] OR IsNegative(A); # c
""",
}
ROWS = [
    'Rows\n,OS,Browser,Width\n0,Mac,"Safari",1280\n\n1,Android,Chrome,360\n',
    "OS\tBrowser\tWidth\nMac\tSafari\t1280\nAndroid\tChrome\t360\n",
    '{"OS": "Mac", "Browser": "Safari", "Width": 1280}\n'
    '{"OS": "Android", "Browser": "Chrome", "Width": 360}\n',
]
DATA = {
    "items.csv": 'name,weight,value\naxe,4,5.5\n"a, b",3,4\n',
    "items.tsv": "name\tweight\tvalue\naxe\t4\t5\nrope\t3\t4\n",
    "items.json": '[{"name": "axe", "weight": 4, "value": 5.5e0, "more": [null, true, {}]}]',
}


def ask(question, model, *more):
    name, *flags = question.split()
    limits = [] if name == "check" else ["--time-limit", "0.3", "--seed", "1"]
    start = time.process_time()
    finished = command(name, model, *more, *flags, *limits)
    assert time.process_time() - start < 5
    assert finished.status in (0, 1, 2, 3)
    assert finished.status == 0 or finished.out or finished.err
    assert finished.err.replace("\n", "").isprintable()
    return finished


def try_model(source, folder, name):
    model = folder / name
    model.write_bytes(damaged(source, MODELS[name].encode()))
    if ask("check", model).status == 0:
        ask(source.choice(QUESTIONS), model)


def try_rows(source, folder):
    rows, model = folder / "rows", ROOT / "examples/browsers.pict"
    rows.write_bytes(damaged(source, source.choice(ROWS).encode()))
    name, *flag = source.choice(["coverage", "cover --extend", "audit --samples"]).split()
    ask(name, model, *flag, rows)


def try_program(folder, text):
    model, rows = folder / "m.pccp", folder / "rows"
    model.write_text(text, "utf-8")
    if ask("check", model).status == 0:
        for question in QUESTIONS:
            ask(question, model)
        rows.write_text(ask("solve -n 2 --format csv", model).out or "A,B,C\n1,1,1\n", "utf-8")
        ask("coverage", model, rows)
        ask("audit", model, "--samples", rows)


@pytest.mark.parametrize("name", MODELS)
def test_the_undamaged_models_are_valid(tmp_path, name):
    (tmp_path / name).write_text(MODELS[name], "utf-8")
    assert ask("check", tmp_path / name).status == 0


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", MODELS)
def test_damaged_models(tmp_path, name, seed):
    source = random.Random(seed)
    for _ in range(30):
        try_model(source, tmp_path, name)


@pytest.mark.parametrize("seed", SEEDS)
def test_damaged_rows(tmp_path, seed):
    source = random.Random(seed)
    for _ in range(40):
        try_rows(source, tmp_path)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", DATA)
def test_damaged_data(tmp_path, name, seed):
    source, file = random.Random(seed), tmp_path / name
    for _ in range(20):
        file.write_bytes(damaged(source, DATA[name].encode()))
        ask("solve", ROOT / "examples/knapsack.pccp", "--data", f"Items={file}")


@pytest.mark.parametrize("seed", SEEDS)
def test_programs_through_every_command(tmp_path, seed):
    source = random.Random(seed)
    try_program(tmp_path, random_program(source, drawn=0.5).text())
    for _ in range(6):
        try_program(tmp_path, varied_program(source))


@pytest.mark.parametrize(
    "goal", ["X = [A][2 ^ 70]", "X = [A][-(2 ^ 70)]", "choose_range(X, [0, 2 ^ 70] - [1, 2])"]
)
def test_a_position_may_be_any_integer(goal):
    assert command("solve", "-", stdin=f"?- A in 0..1, {goal}.").status == 1
