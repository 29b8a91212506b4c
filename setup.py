"""Compiles the hot packages with mypyc. Everything else is in pyproject.toml.

With no working C compiler, in an editable install, or with PCCP_COMPILE=0, the same source is
installed as it is. With PCCP_COMPILE=1, failing to compile is an error.
"""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from setuptools import find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

COMPILED_PACKAGES = [
    "model",
    "engine",
    "runtime",
    "search",
    "inference",
    "backends/sat",
    "backends/dnnf",
    "backends/bdd",
    "covering/kernel",
    "diversity/isomorphism",
]
#: It spends its time in numpy.
INTERPRETED_PACKAGE = "credal"
WANTED = os.environ.get("PCCP_COMPILE")
#: Bytes of C that are compiled together. Each such unit pays about a second for the headers, and
#: functions are inlined only within one.
UNIT_SIZE = 3_000_000


class Build(build_ext):
    def run(self) -> None:
        """Compiled modules call each other directly, so a mix with plain ones would not work."""
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            if WANTED == "1":
                raise
            self.warn(f"pccp will run interpreted, since it could not be compiled: {error}")
            for extension in self.extensions:
                Path(self.get_ext_fullpath(extension.name)).unlink(missing_ok=True)
            self.extensions.clear()

    def build_extensions(self) -> None:
        """setuptools builds extensions side by side, but the files of one only in turn."""
        compile_files = self.compiler.compile
        self.parallel = os.cpu_count()
        with ThreadPoolExecutor(self.parallel) as pool:

            def compile_each(sources: list[str], **options: Any) -> list[str]:
                jobs = [pool.submit(compile_files, [source], **options) for source in sources]
                return [file for job in jobs for file in job.result()]

            self.compiler.compile = compile_each
            super().build_extensions()


def in_units(sources: list[str]) -> list[str]:
    """Writes C files that each include a run of these, and returns their paths."""
    units: list[list[Path]] = [[]]
    for source in map(Path, sources):
        if sum(file.stat().st_size for file in units[-1]) > UNIT_SIZE:
            units.append([])
        units[-1].append(source.resolve())
    paths = [Path("build", f"unit_{number}.c") for number in range(len(units))]
    for path, unit in zip(paths, units, strict=True):
        path.write_text("".join(f'#include "{file.as_posix()}"\n' for file in unit), "utf-8")
    return [path.as_posix() for path in paths]


def extensions() -> list[Any]:
    builds = {"bdist_wheel", "build", "build_ext", "install"}.intersection(sys.argv)
    if not builds or WANTED == "0" or sys.implementation.name != "cpython":
        return []
    from mypyc.build import mypycify

    files = [file for name in COMPILED_PACKAGES for file in Path("pccp", name).rglob("*.py")]
    files = [file for file in files if INTERPRETED_PACKAGE not in file.parts]
    modules = sorted(file.as_posix() for file in files if file.name != "__init__.py")
    # The build has none of the run-time dependencies, and needs none of their types.
    flags = ["--config-file=", "--ignore-missing-imports", "--follow-imports=silent"]
    level = os.environ.get("MYPYC_OPT_LEVEL", "1")
    built = mypycify(
        [*flags, *modules],
        opt_level=level,
        debug_level="0",
        multi_file=True,
        include_runtime_files=False,
        group_name="pccp._native",
    )
    for extension in built:
        # A newer compiler's warning is no reason to fall back to the interpreter. And in files
        # this long, gcc's check of indentation takes minutes.
        extension.extra_compile_args = [
            "-Wno-misleading-indentation" if flag == "-Werror" else flag
            for flag in extension.extra_compile_args
        ]
    # The first holds the code, and the others only load it.
    sources = list(map(str, built[0].sources))
    generated = [source for source in sources if "__native" in source]
    others = [source for source in sources if source not in generated]
    built[0].sources = [*in_units(generated), *others, "pccp/interrupts.c"]
    built[0].include_dirs.append("build/pccp")
    built[0].define_macros.append(("PyNumber_Multiply", "pccp_multiply"))
    return built


setup(
    packages=[*find_packages(include=["pccp*"]), "pccp.grammar", "pccp.stdlib"],
    ext_modules=extensions(),
    cmdclass={"build_ext": Build},
)
