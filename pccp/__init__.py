"""pccp: a probabilistic constraint language."""

from pccp.support import environment as environment

__version__ = "0.1.0"

__all__ = [
    "Audit",
    "Bias",
    "Bounds",
    "Cnf",
    "Coverage",
    "Designs",
    "Error",
    "Extreme",
    "Extremes",
    "Graph",
    "Importance",
    "LimitError",
    "Marginals",
    "Mean",
    "NoSolutionError",
    "Outcome",
    "Policy",
    "Program",
    "Rows",
    "Sampler",
    "Share",
    "Solutions",
    "SourceError",
    "Suite",
    "Summary",
    "Tally",
    "Term",
    "Tuning",
    "Undetermined",
    "UnsupportedError",
    "eval",
    "from_constraint",
    "load",
    "parse",
]

# Importing these takes long, and the command has to be ready for Ctrl-C before that.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from pccp.public import *
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'pccp' has no attribute {name!r}")
        import pccp.public

        return globals().setdefault(name, getattr(pccp.public, name))

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


def load_ipython_extension(shell: object) -> None:
    """`%load_ext pccp` calls this."""
    from pccp.cli.repl.notebook import register

    register(shell)
