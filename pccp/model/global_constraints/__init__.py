"""The global constraints that have a decomposition. Each file here defines one, as `GLOBAL`."""

import importlib
import pkgutil

from pccp.model.global_definition import GLOBALS as GLOBALS

for _module in pkgutil.iter_modules(__path__, f"{__name__}."):
    _definition = importlib.import_module(_module.name).GLOBAL
    GLOBALS[_definition.name] = _definition
