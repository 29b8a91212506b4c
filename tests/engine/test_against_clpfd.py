"""Random arithmetic constraints against brute force and, where it is installed, SWI-Prolog."""

import ast
import itertools
import random
import shutil
import subprocess

import pytest
from programs import Generator
from support import solutions

NAMES = ["A", "B", "C"]
RULES = [
    Generator(random.Random(seed), NAMES, like_clpfd=True).constraint(1) for seed in range(150)
]
QUERIES = [f"[A, B, C] ins -3..3, {rule.text}" for rule in RULES]


@pytest.fixture(scope="module")
def ours():
    return [sorted(solutions(query)) for query in QUERIES]


def test_brute_force_agrees(ours):
    points = list(itertools.product(range(-3, 4), repeat=3))
    for rule, found in zip(RULES, ours, strict=True):
        assert found == [p for p in points if rule.value(dict(zip(NAMES, p, strict=True)))], rule


@pytest.mark.skipif(shutil.which("swipl") is None, reason="SWI-Prolog is not installed")
def test_swi_prolog_agrees(ours, tmp_path):
    lines = [":- use_module(library(clpfd)).", ":- style_check(-singleton)."]
    for rule in RULES:
        # Labelling goes first, since clpfd 9.0 loses solutions as it propagates a negative `//`.
        goal = f"[A,B,C] ins -3..3, label([A,B,C]), {rule.text}"
        lines.append(f":- findall([A,B,C], ({goal}), All), print(All), nl.")
    (tmp_path / "a.pl").write_text("\n".join(lines))
    words = ["swipl", "-g", "halt", tmp_path / "a.pl"]
    printed = subprocess.run(words, capture_output=True, text=True, check=True, timeout=300).stdout
    for query, found, line in zip(QUERIES, ours, printed.splitlines(), strict=True):
        assert found == sorted(map(tuple, ast.literal_eval(line))), query
