"""Runs every benchmark, beside the peers that are installed, and prints Markdown tables."""

import subprocess
import sys

from measuring import HERE, PCCP, output_of

#: They are in the order of the page of benchmarks.
SCRIPTS = [
    "start_up",
    "editor",
    "simulations",
    "thirty_dice",
    "filtering",
    "queens",
    "four_two_one",
    "optima",
    "inference",
    "networks",
    "fault_trees",
    "chains",
    "decisions",
    "data",
    "feature_models",
    "generators",
    "stimulus",
    "weighted_fields",
    "portfolio",
    "suites",
    "diversity",
    "audits",
    "workers",
    "growth",
]


def main() -> None:
    """Each script gets a process of its own, so that none pays for another's memory or failure."""
    print(output_of(PCCP, "--version").strip())
    failed = []
    for script in SCRIPTS:
        print(f"\n## {script}.py", flush=True)
        if subprocess.run([sys.executable, HERE / f"{script}.py"], check=False).returncode != 0:
            failed.append(script)
    if failed:
        sys.exit(f"these failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
