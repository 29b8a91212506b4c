"""Runs every benchmark, beside the peers that are installed, and prints Markdown tables."""

import feature_models
import filtering
import four_two_one
import queens
import start_up
import thirty_dice
from measuring import PCCP, output_of

if __name__ == "__main__":
    print(output_of(PCCP, "--version").strip())
    for benchmark in (start_up, thirty_dice, filtering, queens, four_two_one, feature_models):
        benchmark.main()
