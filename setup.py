"""Compiles the engine and the runtime with mypyc. Everything else is in pyproject.toml.

With no working C compiler, in an editable install, or with PCCP_COMPILE=0, the same source is
installed as it is. With PCCP_COMPILE=1, failing to compile is an error.
"""

import os
import sys
from pathlib import Path
from typing import Any

from setuptools import setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

COMPILED_PACKAGES = [
    "model",
    "engine",
    "runtime",
    "inference",
    "cnf",
    "covering/kernel",
    "diversity/isomorphism",
]
WANTED = os.environ.get("PCCP_COMPILE")


class AllOrNothing(build_ext):
    """Compiled modules call each other directly, so a mix with plain ones would not work."""

    def run(self) -> None:
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            if WANTED == "1":
                raise
            self.warn(f"pccp will run interpreted, since it could not be compiled: {error}")
            for extension in self.extensions:
                Path(self.get_ext_fullpath(extension.name)).unlink(missing_ok=True)
            self.extensions.clear()


def extensions() -> list[Any]:
    builds = {"bdist_wheel", "build", "build_ext", "install"}.intersection(sys.argv)
    if not builds or WANTED == "0" or sys.implementation.name != "cpython":
        return []
    from mypyc.build import mypycify

    files = [file for name in COMPILED_PACKAGES for file in Path("pccp", name).rglob("*.py")]
    modules = sorted(file.as_posix() for file in files if file.name != "__init__.py")
    # The build has none of the run-time dependencies, and needs none of their types.
    flags = ["--config-file=", "--ignore-missing-imports", "--follow-imports=silent"]
    level = os.environ.get("MYPYC_OPT_LEVEL", "3")
    built = mypycify(
        [*flags, *modules], opt_level=level, debug_level="0", group_name="pccp._native"
    )
    for extension in built:
        # A newer compiler's warning is no reason to fall back to the interpreter. And in a file
        # this long, gcc's check of indentation takes minutes.
        extension.extra_compile_args = [
            "-Wno-misleading-indentation" if flag == "-Werror" else flag
            for flag in extension.extra_compile_args
        ]
    # The first holds the code, and the others only load it.
    built[0].sources = [*built[0].sources, "pccp/interrupts.c"]
    built[0].define_macros.append(("PyNumber_Multiply", "pccp_multiply"))
    return built


setup(ext_modules=extensions(), cmdclass={"build_ext": AllOrNothing})
