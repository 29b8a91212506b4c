"""The filters of the choices against enumeration of what the weights and ends may be."""

import collections
import itertools
import random
from fractions import Fraction

import pytest
from support import tally_of


def stores_by_enumeration(values, laws):
    """Each law is a list of weights. For each u, the store holds the values that some law picks."""
    cuts = {Fraction(part, sum(law)) for law in laws for part in itertools.accumulate([0, *law])}
    stores = collections.Counter()
    for u, following in itertools.pairwise(sorted(cuts)):
        picked = {
            next(
                v
                for v, part in zip(values, itertools.accumulate(law), strict=True)
                if u * sum(law) < part
            )
            for law in laws
        }
        stores[frozenset(picked)] += following - u
    return stores


def stores_by_filter(text, values):
    stores = collections.Counter()
    for outcome in tally_of(text, exact=True).outcomes:
        x = outcome.store["X"]
        stores[frozenset([x] if isinstance(x, int) else [v for v in values if v in x])] += (
            outcome.fraction
        )
    return stores


@pytest.mark.parametrize("seed", range(150))
def test_the_filter_keeps_exactly_the_possible_values(seed):
    generator = random.Random(seed)
    count = generator.randint(1, 4)
    bounds = [sorted(generator.choices(range(6), k=2)) for _ in range(count)]
    values = generator.choices(range(8), k=count)
    laws = [law for law in itertools.product(*[range(a, b + 1) for a, b in bounds]) if sum(law)]
    names = [f"_W{i}" for i in range(count)]
    scale = generator.choice(["", " / 3", " * 0.1"])
    text = f"choose(X, {values} - [{', '.join(name + scale for name in names)}])"
    text += "".join(f", {name} in {a}..{b}" for name, (a, b) in zip(names, bounds, strict=True))
    assert stores_by_filter(text, values) == stores_by_enumeration(values, laws)


@pytest.mark.parametrize("seed", range(60))
def test_a_range_keeps_exactly_the_possible_values(seed):
    generator = random.Random(seed)
    firsts, lasts = (sorted(generator.choices(range(-3, 6), k=2)) for _ in range(2))
    values = range(-3, 6)
    laws = [
        [int(first <= v <= last) for v in values]
        for first in range(firsts[0], firsts[1] + 1)
        for last in range(max(first, lasts[0]), lasts[1] + 1)
    ]
    text = "choose_range(X, [_A, _B]), _A in {}..{}, _B in {}..{}".format(*firsts, *lasts)
    assert stores_by_filter(text, values) == stores_by_enumeration(values, laws)
