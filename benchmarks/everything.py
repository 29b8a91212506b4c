"""Runs every benchmark, beside the peers that are installed, and prints Markdown tables."""

import audits
import chains
import data
import decisions
import diversity
import editor
import fault_trees
import feature_models
import filtering
import four_two_one
import generators
import growth
import inference
import networks
import optima
import portfolio
import queens
import simulations
import start_up
import stimulus
import suites
import thirty_dice
import weighted_fields
import workers
from measuring import PCCP, output_of

if __name__ == "__main__":
    print(output_of(PCCP, "--version").strip())
    searching = start_up, simulations, thirty_dice, filtering, queens, four_two_one
    for benchmark in (
        *searching,
        optima,
        inference,
        networks,
        fault_trees,
        chains,
        decisions,
        feature_models,
        generators,
        weighted_fields,
        stimulus,
        portfolio,
        suites,
        diversity,
        audits,
        workers,
        data,
        editor,
        growth,
    ):
        benchmark.main()
