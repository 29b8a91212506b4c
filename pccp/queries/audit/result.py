"""The answer to `audit`."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pccp.support.text import plural

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from pccp.audit.findings import Point


@dataclass(frozen=True, repr=False)
class Audit:
    """A verdict on a sampler, with its evidence."""

    #: "accept", "reject" or "inconclusive".
    verdict: str
    #: This many samples were taken from the sampler, or read.
    samples: int
    reason: str
    #: This is the test that rejected, if one did: "flash" or "direct".
    test: str | None
    evidence: dict[str, Any]
    seed: int
    _points: list[Point] = field(compare=False)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Plot the observed shares against the exact ones, and save that if there is a path."""
        from pccp.queries.audit import plots

        target = None if path is None else os.fspath(path)
        return plots.agreement_figure(self._points, self._headline(), target)

    def _headline(self) -> str:
        by = {"flash": " by Flash", "direct": " by the direct test", None: ""}[self.test]
        words = {"accept": "accepted", "reject": "rejected"}.get(self.verdict, self.verdict)
        return f"{words}{by}: {self.reason}"

    def __str__(self) -> str:
        lines = [self._headline(), f"{plural(self.samples, 'sample')}, seed {self.seed}"]
        evidence = self.evidence
        if "solutions" in evidence:
            pairs = zip(evidence["solutions"], evidence["counts"], strict=True)
            lines += [f"{count:,} times: {' '.join(map(str, one))}" for one, count in pairs]
        if "sample" in evidence:
            lines.append(f"the sample: {' '.join(map(str, evidence['sample']))}")
        if "kernel" in evidence:
            lines += ["the kernel:", evidence["kernel"].rstrip()]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Audit {self._headline()}>"
