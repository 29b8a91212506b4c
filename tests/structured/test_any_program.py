"""The methods on programs with values of every kind, against the engine."""

import pytest
from by_method import assert_agrees
from directed_programs import program

import pccp


@pytest.mark.parametrize("first", range(0, 40, 20))
@pytest.mark.parametrize(
    ("method", "unfolds"), [("frontier", True), ("frontier", False), ("elimination", True)]
)
def test_random_programs(method, unfolds, first):
    count = 0
    for seed in range(first, first + 20):
        try:
            count += assert_agrees(method, program(seed), unfolds)
        except (pccp.UnsupportedError, pccp.SourceError):
            continue
    assert count >= 2
