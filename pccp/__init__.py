"""pccp: a probabilistic constraint language."""

from pccp.api.audits import Audit
from pccp.api.designs import Bias, Designs, Graph
from pccp.api.extremes import Extreme, Extremes, Tuning
from pccp.api.loading import eval, from_constraint, load, parse
from pccp.api.marginals import Marginals
from pccp.api.program import Program
from pccp.api.rows import Solutions
from pccp.api.sampler import Sampler
from pccp.api.samples import Rows
from pccp.api.suites import Coverage, Suite
from pccp.api.tally import Bounds, Outcome, Share, Tally
from pccp.api.values import Term, Undetermined
from pccp.errors import Error, LimitError, NoSolutionError, SourceError, UnsupportedError
from pccp.formats.clauses import Cnf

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
    "LimitError",
    "Marginals",
    "NoSolutionError",
    "Outcome",
    "Program",
    "Rows",
    "Sampler",
    "Share",
    "Solutions",
    "SourceError",
    "Suite",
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
