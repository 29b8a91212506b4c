"""The simulations of simulations.pccp in numpy by hand. Each function makes `n` runs."""

from typing import Any

import numpy as np
from numpy.random import Generator


def battle(rng: Generator, n: int) -> Any:
    attackers, defenders = np.full(n, 20), np.full(n, 15)
    while (going := (attackers > 0) & (defenders > 0)).any():
        hits = rng.integers(6, size=n) > rng.integers(6, size=n)
        defenders -= going & hits
        attackers -= going & ~hits
    return defenders == 0


def queue(rng: Generator, n: int) -> Any:
    length, longest = np.zeros(n, int), np.zeros(n, int)
    for _ in range(100):
        change = rng.integers(4, size=n) - rng.choice(4, n, p=np.array([1, 1, 3, 3]) / 8)
        length = np.maximum(0, length + change)
        longest = np.maximum(longest, length)
    return longest


def birthday(rng: Generator, n: int) -> Any:
    return (np.diff(np.sort(rng.integers(365, size=(n, 23)))) == 0).any(axis=1)


def circle(rng: Generator, n: int) -> Any:
    return rng.random(n) ** 2 + rng.random(n) ** 2 < 1


def hand(rng: Generator, n: int) -> Any:
    return (rng.permuted(np.tile(np.arange(52), (n, 1)), axis=1)[:, :5] < 4).sum(axis=1)


def craps(rng: Generator, n: int) -> Any:
    points = rng.integers(1, 7, (2, n)).sum(axis=0)
    won, going = np.isin(points, (7, 11)), np.flatnonzero(~np.isin(points, (2, 3, 7, 11, 12)))
    while len(going):
        throws = rng.integers(1, 7, (2, len(going))).sum(axis=0)
        won[going] = throws == points[going]
        going = going[~won[going] & (throws != 7)]
    return won


def project(rng: Generator, n: int) -> Any:
    spans = [(5, 15), (10, 40), (3, 12), (15, 35), (2, 10), (1, 8)]
    days = [rng.integers(low, high + 1, n) for low, high in spans]
    return days[0] + np.maximum(days[1] + days[2], days[3] + days[4]) + days[5]


def roulette(rng: Generator, n: int) -> Any:
    spins, purses, going = np.zeros(n, int), np.full(n, 5), np.arange(n)
    while len(going):
        purses += 2 * (rng.random(len(going)) < 18 / 37) - 1
        spins[going] += 1
        plays_on = (purses > 0) & (purses < 12)
        purses, going = purses[plays_on], going[plays_on]
    return spins


def shop(rng: Generator, n: int) -> Any:
    stock, lost = np.full(n, 12), np.zeros(n, int)
    for _ in range(30):
        demand = rng.choice(7, n, p=np.array([1, 3, 5, 5, 3, 2, 1]) / 20)
        lost += np.maximum(0, demand - stock)
        stock = np.where(stock - demand >= 4, stock - demand, 12)
    return lost


def claims(rng: Generator, n: int) -> Any:
    years = np.arange(n).repeat(rng.poisson(20, n))
    return np.bincount(years, rng.lognormal(1, 0.8, len(years)), n) > 100
