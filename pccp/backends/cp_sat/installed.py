"""Says whether CP-SAT is there, without the half second that importing it takes."""

from importlib.util import find_spec

ADVICE = "CP-SAT needs the extra cpsat: pip install '.[cpsat]' in pccp's folder, or install ortools"


def is_installed() -> bool:
    return find_spec("ortools") is not None
