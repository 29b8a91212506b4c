"""The whole `pccp run examples/dice.pccp`, beside importing numpy."""

import sys

from measuring import EXAMPLES, PCCP, header, medians, output_of, row


def main() -> None:
    die = [PCCP, "run", EXAMPLES / "dice.pccp"]
    numpy, plain, billion = medians(
        [
            lambda: output_of(sys.executable, "-c", "import numpy"),
            lambda: output_of(*die),
            lambda: output_of(*die, "--runs", 10**9),
        ],
        rounds=21,
    )
    header("Whole process", "ms", "Ratio")
    row('`python -c "import numpy"`', f"{numpy * 1000:.0f}", "")
    row("the die, 10,000 runs", f"{plain * 1000:.0f}", f"{plain / numpy:.2f} times numpy")
    row("the die, 10^9 runs", f"{billion * 1000:.0f}", f"{billion / plain:.2f} times 10,000 runs")


if __name__ == "__main__":
    main()
