import random

import pytest
from programs import Generator, random_program
from support import assert_fits, spelt, tally_of


@pytest.mark.parametrize("seed", range(200))
def test_the_exact_tally_is_that_of_brute_force(seed):
    program = random_program(random.Random(seed), drawn=1)
    tally = tally_of(program.text(), exact=True)
    assert {tuple(o.store.values()): o.fraction for o in tally.outcomes} == program.solutions()
    assert not tally.waiting


def test_very_many_runs_find_a_tiny_chance():
    text = "choose(X, [0, 1] - [1, 2 * 10^16])"
    tallies = [tally_of(text, runs=10**15, seed=seed) for seed in range(400)]
    assert 5 < sum(len(tally.outcomes) - 1 for tally in tallies) < 40


@pytest.mark.parametrize("seed", range(200))
def test_the_order_of_processes_changes_nothing(seed):
    source = random.Random(seed)
    program = random_program(source, drawn=0.4)
    extra = Generator(source, program.names).expression(2).text
    processes = [
        *program.processes,
        source.choice([f"D = {extra}", f"choose(D, [0, 1, 3] - [abs(A), 1, abs({extra})])"]),
        source.choice(["E = D", "choose_range(E, [A, B + 3])", "E = A / 2", "E > D", "[E] = [C]"]),
    ]
    shown = [*program.names, "D", "E"]
    first = tally_of(program.text(processes, shown), exact=True)
    for _ in range(3):
        source.shuffle(processes)
        assert tally_of(program.text(processes, shown), exact=True) == first, processes


@pytest.mark.parametrize("weight", ["B / 3", "B", "length([I for I in 1..B])", "[2, 5][B]"])
@pytest.mark.parametrize("values", ["[1, 2]", "[1, 1]"])
def test_a_choice_may_bind_what_its_own_weights_wait_for(values, weight):
    choice = f"choose(B, {values} - [{weight}, 1])"
    first, second = (
        tally_of(t, exact=True) for t in (f"{choice}, B in 0..2", f"B in 0..2, {choice}")
    )
    assert first == second


@pytest.mark.parametrize("seed", range(60))
def test_no_terminal_store_loses_a_solution(seed):
    program = random_program(random.Random(seed), drawn=0.3)
    stores = [o.store.values() for o in tally_of(program.text(), exact=True).outcomes]
    for solution in program.solutions():
        assert any(
            all(
                v == s if isinstance(s, int) else v in s
                for v, s in zip(solution, store, strict=True)
            )
            for store in stores
        )


@pytest.mark.parametrize("seed", range(30))
def test_the_sampled_tally_fits_the_exact_one(seed):
    text = random_program(random.Random(seed), drawn=0.8).text()
    exact, sampled = tally_of(text, exact=True), tally_of(text, runs=200_000, seed=seed)
    chances = {spelt(o.store): o.fraction for o in exact.outcomes}
    counts = {spelt(o.store): o.count for o in sampled.outcomes}
    if exact.failed:
        chances["failed"], counts["failed"] = exact.failed.fraction, sampled.failed.count
    assert sum(counts.values()) == 200_000
    assert_fits(counts, chances)
