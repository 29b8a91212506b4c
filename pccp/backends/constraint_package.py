"""Imports python-constraint, whose two distributions overwrite each other's files."""

import warnings

import constraint

from pccp.support.errors import UnsupportedError

__all__ = ["constraint"]

_REMEDY = (
    "to mend it, run: pip uninstall python-constraint && "
    "pip install --force-reinstall python-constraint2"
)

if not hasattr(constraint, "Problem"):
    raise UnsupportedError(
        f"the module constraint has no Problem, as happens when python-constraint 1.4 is removed "
        f"from beside python-constraint2; {_REMEDY}"
    )
if constraint.Problem.__module__ == "constraint":
    warnings.warn(
        f"python-constraint 1.4, which constrainedrandom and cocotb-coverage install, has "
        f"overwritten python-constraint2 and lacks its strings and newer constraints; {_REMEDY}",
        stacklevel=1,
    )
