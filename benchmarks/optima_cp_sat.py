"""The peer of `optima`: models written for CP-SAT. Takes a problem's name and its data file."""

import json
import sys
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model


def job_shop(model: Any, data: Any) -> None:
    horizon = sum(map(sum, data["Dur"]))
    cost, by_machine = model.new_int_var(0, horizon, ""), dict[int, list[Any]]()
    ends = []
    for machines, durations in zip(data["Mach"], data["Dur"], strict=True):
        end = 0
        for machine, duration in zip(machines, durations, strict=True):
            start = model.new_int_var(0, horizon, "")
            task = model.new_fixed_size_interval_var(start, duration, "")
            by_machine.setdefault(machine, []).append(task)
            model.add(start >= end)
            end = start + duration
        ends.append(end)
    for tasks in by_machine.values():
        model.add_no_overlap(tasks)
    model.add_max_equality(cost, ends)
    model.minimize(cost)


def project(model: Any, data: Any) -> None:
    durations = data["Dur"]
    starts = [model.new_int_var(0, sum(durations), "") for _ in durations]
    tasks = [model.new_fixed_size_interval_var(s, durations[i], "") for i, s in enumerate(starts)]
    for before, after in data["Arcs"]:
        model.add(starts[before - 1] + durations[before - 1] <= starts[after - 1])
    for uses, capacity in zip(data["Use"], data["Cap"], strict=True):
        model.add_cumulative(tasks, uses, capacity)
    model.minimize(starts[-1])


def tour(model: Any, data: Any) -> None:
    cities = range(data["N"])
    arcs = [(i, j, model.new_bool_var("")) for i in cities for j in cities if i != j]
    model.add_circuit(arcs)
    model.minimize(sum(data["Dist"][i][j] * is_used for i, j, is_used in arcs))


def knapsack(model: Any, data: Any) -> None:
    taken = [model.new_bool_var("") for _ in data["W"]]
    model.add(cp_model.LinearExpr.weighted_sum(taken, data["W"]) <= data["Cap"])
    model.maximize(cp_model.LinearExpr.weighted_sum(taken, data["V"]))


if __name__ == "__main__":
    states = {"job shop": job_shop, "project": project, "tour": tour, "knapsack": knapsack}
    problem, solver = cp_model.CpModel(), cp_model.CpSolver()
    states[sys.argv[1]](problem, json.loads(Path(sys.argv[2]).read_text()))
    solver.parameters.num_workers = 1
    if solver.solve(problem) != cp_model.OPTIMAL:
        sys.exit("no optimum was proved")
    print(round(solver.objective_value))
