"""InferUrn, and the commands `diverse` and `bias`."""

import itertools
import json
import math
import random

import pytest
from support import ROOT, command

import pccp
from pccp.diversity.bias import estimated_bias, ideal_bias

EXAMPLE = ROOT / "examples" / "buses.pccp"
BUSES = pccp.load(EXAMPLE)


@pytest.mark.parametrize(
    ("counts", "draws", "classes", "bias"),
    [
        ([3, 2, 1], 6, 3, 0.386853),
        ([8, 4, 2, 1], 15, 4, 0.498533),
        ([2, 1, 1], 4, 10, 0.563791),
        ([5], 5, 1, 0),
        ([7, 7, 7], 21, 3, 0),
    ],
)
def test_the_formula(counts, draws, classes, bias):
    assert estimated_bias(counts, draws, classes) == pytest.approx(bias, abs=1e-6)


def test_the_formula_takes_the_likeliest_order_of_the_urn():
    def chance(order):
        return math.prod(weight / sum(order[i:]) for i, weight in enumerate(order))

    likeliest = max(map(chance, itertools.permutations([4, 1, 9, 2, 2])))
    expected = 1 + math.log(likeliest) / math.log(120)
    assert estimated_bias([4, 1, 9, 2, 2], 18, 5) == pytest.approx(expected)


@pytest.mark.parametrize(("classes", "floor"), [(100, 0.071), (1000, 0.440), (10_000, 0.061)])
def test_what_an_ideal_enumerator_scores(classes, floor):
    assert ideal_bias(20, 50, classes) == pytest.approx(floor, abs=0.004)


def test_exact_scores_like_the_ideal_and_lib_does_not():
    fair, stuck = BUSES.bias(seed=1), BUSES.bias(method="lib", seed=1)
    assert (fair.method, fair.classes, stuck.seen) == ("exact", 242, 20)
    assert abs(fair.bias - fair.ideal) < 0.03
    assert stuck.bias > 0.9


def test_an_enumerator_of_ones_own():
    every = BUSES.diverse(all=True)
    fair = BUSES.bias(method=lambda n, seed: random.Random(seed).sample(every, n), seed=1)
    assert abs(fair.bias - fair.ideal) < 0.03
    assert BUSES.bias(method=lambda n, seed: BUSES.solve(), runs=3).seen < 20
    with pytest.raises(pccp.SourceError, match="which is no solution"):
        BUSES.bias(method=lambda n, seed: [{**every[0], "Places": [1, 1, 1]}])
    with pytest.raises(pccp.SourceError, match="has several graphs"):
        pccp.parse("Y in 1..2, _X in 1..2, edge(_X, Y)").bias(method=lambda n, seed: [{"Y": 1}])


@pytest.mark.parametrize(("top", "classes"), [("5", 5), ("100", 100), ("10^20", 10**20)])
def test_the_bias_of_a_program_with_no_graph(top, classes):
    found = pccp.parse(f"X in 1..{top}").bias(seed=1)
    assert (found.method, found.classes) == ("exact", classes)
    assert abs(found.bias - found.ideal) < 0.03


def test_classes_too_many_to_list_give_a_lower_bound():
    goal = f"buses({list(range(5, 55, 5))}, S, P)"
    report = json.loads(
        command("bias", EXAMPLE, "--goal", goal, "-n", 4, "--runs", 3, "--format", "json").out
    )
    assert (report["method"], report["classes"], report["classes_at_least"]) == (
        "lib-rs",
        None,
        240,
    )


def test_asking_for_too_many_gives_all_and_says_so():
    finished = command("diverse", EXAMPLE, "-n", 300, "--format", "csv")
    assert (finished.status, len(finished.out.splitlines())) == (0, 243)
    assert "there are fewer than 300: all 242 classes by exact" in finished.err


def test_a_time_limit_gives_status_3_after_the_classes_found():
    goal = f"buses({list(range(5, 55, 5))}, S, P)"
    finished = command("diverse", EXAMPLE, "--all", "--goal", goal, "--time-limit", 1.5)
    assert (finished.status, "time limit" in finished.err) == (3, True)
    assert len(finished.out.splitlines()) > 1


def test_names_stay_text_in_dot_and_in_pictures(tmp_path):
    program = r"""?- vertex('a"b\\N', '&lt;$\\x$'), vertex('\x1b', [1, c]), edge('a"b\\N', 2)."""
    picture = tmp_path / "sheet.svg"
    finished = command("diverse", "-", "--all", "--format", "dot", "--plot", picture, stdin=program)
    assert finished.out.splitlines() == [
        'digraph "design 1" {',
        '  v1 [label="2"];',
        r'  v2 [label="\\x1b\n[1, c]"];',
        r'  v3 [label="a\"b\\N\n&amp;lt;$\\x$"];',
        "  v3 -> v1;",
        "}",
    ]
    assert picture.stat().st_size > 1000
    refused = command("diverse", "-", "--all", "--format", "dot", stdin="?- X in 1..2.")
    assert (refused.status, "declare one with vertex and edge" in refused.err) == (2, True)


def test_a_sheet_has_a_drawing_for_each_graph():
    text = "length(F, 4), F ins 1..4, forall(I in 1..4, if F[I] != I then edge(I, F[I]))"
    designs = pccp.parse(text).diverse(all=True)
    assert len(designs.plot().axes) == len(designs)
