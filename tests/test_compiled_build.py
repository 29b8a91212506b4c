"""Rules that only the compiled build would punish, checked on the source."""

import importlib
import inspect
import re

from support import ROOT

SETUP = (ROOT / "setup.py").read_text("utf-8")
PACKAGES = re.findall(r'"([\w/]+)"', SETUP.partition("COMPILED_PACKAGES = [")[2].partition("]")[0])
COMPILED = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts)
    for package in PACKAGES
    for file in (ROOT / "pccp" / package).rglob("*.py")
    if "credal" not in file.parts and file.name != "__init__.py"
}


def test_no_compiled_class_has_an_interpreted_base():
    """Such a class crashes the garbage collector."""
    assert "pccp.engine.store" in COMPILED
    offenders = [
        f"{name}.{own.__name__}"
        for name in COMPILED
        for _, own in inspect.getmembers(importlib.import_module(name), inspect.isclass)
        if own.__module__ == name
        for base in own.__bases__
        if base.__module__.startswith("pccp.") and base.__module__ not in COMPILED
    ]
    assert offenders == []
