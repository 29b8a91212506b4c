"""Reads and binds many records, beside Python's own readers, and looks them up."""

import csv
import functools
import json
import random
import sys
import tempfile
from pathlib import Path
from typing import Any

from measuring import PCCP, cpu_timed, header, in_turns, output_of, row, run_tables

import pccp

SIZE = 100_000
#: Three spellings of a program that takes the data and looks at its last record.
PROGRAMS = [
    ":- param(Items).\n?- X = Items[length(Items)].weight.",
    "?- X = _Items[length(_Items)].weight.",
    ":- param(Items).\nweight(I, Items[I]['weight']).\n?- X = weight(length(Items)).",
]
READERS = {
    "csv": "import csv, sys; rows = list(csv.DictReader(open(sys.argv[1], newline='')))",
    "json": "import json, sys; rows = json.load(open(sys.argv[1]))",
}


def records(size: int, *, has_prices: bool) -> list[dict[str, Any]]:
    chance = random.Random(1)
    found: list[dict[str, Any]] = []
    for number in range(size):
        value = chance.randrange(10**6) / 100 if has_prices else chance.randrange(10**6)
        found.append({"name": f"item {number}", "weight": chance.randrange(100), "value": value})
    return found


def save(items: list[dict[str, Any]], path: Path) -> None:
    with path.open("w", newline="") as file:
        if path.suffix == ".json":
            json.dump(items, file)
        else:
            writer = csv.DictWriter(file, list(items[0]))
            writer.writeheader()
            writer.writerows(items)


def milliseconds_beyond_start_up(
    folder: Path, form: str, items: list[dict[str, Any]]
) -> list[float]:
    """Of Python's reader and then of each program: a whole process, less that for one record."""
    jobs = {}
    for name, own in (("all", items), ("one", items[:1])):
        save(own, path := folder / f"{name}.{form}")
        commands: list[list[object]] = [[sys.executable, "-c", READERS[form], path]]
        for number, text in enumerate(PROGRAMS):
            (program := folder / f"{number}.pccp").write_text(text)
            commands.append([PCCP, "solve", program, "--data", f"Items={path}"])
        for number, words in enumerate(commands):
            jobs[f"{name} {number}"] = cpu_timed(functools.partial(output_of, *words))
    times = in_turns(jobs, 5)
    return [1000 * (times[f"all {n}"] - times[f"one {n}"]) for n in range(1 + len(PROGRAMS))]


def reading() -> None:
    header("Records", "File", "Values", "Python, ms", "pccp, ms", "Ratio", "Worst spelling")
    with tempfile.TemporaryDirectory() as folder:
        for size, has_prices in ((SIZE, False), (SIZE, True), (4 * SIZE, False)):
            for form in READERS:
                items = records(size, has_prices=has_prices)
                python, *own = milliseconds_beyond_start_up(Path(folder), form, items)
                spelt = ", ".join(f"{each:.0f}" for each in own)
                ratios = [f"{each / python:.1f}" for each in (own[0], max(own))]
                values = "decimals" if has_prices else "integers"
                row(f"{size:,}", form.upper(), values, f"{python:.0f}", spelt, *ratios)


def lookups() -> None:
    header("Entries", "`Items[I].weight`, ns", "`Weights[Key]`, ns")
    text = ":- param(Items, Weights, Keys, N).\n?- X = sum([{} for _ in 1..N for I in Keys])."
    for size in (100, SIZE):
        items, figures = records(size, has_prices=False), []
        weights = {item["name"]: item["weight"] for item in items}
        for term, keys in (("Items[I].weight", range(1, size + 1)), ("Weights[I]", list(weights))):
            program = pccp.parse(text.format(term))
            bind = {"Items": items, "Weights": weights, "Keys": keys[-100:]}
            jobs = {
                str(turns): cpu_timed(
                    functools.partial(program.run, runs=1, bind=bind | {"N": turns})
                )
                for turns in (1, 10_001)
            }
            times = in_turns(jobs, 3)
            figures.append(f"{1000 * (times['10001'] - times['1']):.0f}")
        row(f"{size:,}", *figures)


def main() -> None:
    run_tables([reading, lookups], sys.argv[1:])


if __name__ == "__main__":
    main()
