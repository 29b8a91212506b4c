"""Writes the answer to `decide` as a table or JSON."""

from __future__ import annotations

from pccp.queries.decide.result import Policy
from pccp.queries.output import Output
from pccp.support.text import fraction_text


def write(policy: Policy, out: Output) -> None:
    if out.form != "json":
        out.table(policy._table())
        return
    out.json(
        {
            "value": policy.value,
            "fraction": None if policy.fraction is None else fraction_text(policy.fraction),
            "optimal": policy.optimal,
            **(
                {}
                if policy.optimal or abs(policy.bound) == float("inf")
                else {"bound": policy.bound}
            ),
            "weights": policy.weights,
            "policy": {
                name: [rule._asdict() for rule in rules] for name, rules in policy.rules.items()
            },
        }
    )
