"""Groups whose solutions can be counted with no search."""

from __future__ import annotations

from pccp.counting.distinct import Distinct
from pccp.counting.links import ChainLink, links_of
from pccp.counting.spaces import SolutionSpace
from pccp.model.expr import Expr, Op
from pccp.model.model import Variable
from pccp.model.passes.independent import Group
from pccp.model.reals import needs_intervals
from pccp.model.structure import decided_by
from pccp.support.limits import Clock

#: A smaller group of Booleans is counted faster with the others than as a chain.
_SHORTEST_BOOLEAN_CHAIN = 20


def can_be_encoded(group: Group) -> bool:
    """Whether clauses can state the group: it is finite, and its targets are plain variables."""
    plain = all(isinstance(target, Variable) for target in group.targets)
    finite = all(variable.domain.is_finite() for variable in group.variables)
    return plain and finite and not needs_intervals(group.constraints)


def closed_form(group: Group, most_states: int, clock: Clock) -> SolutionSpace | None:
    """Counts a free variable, an `all_different` over one domain, or a chain of linear constraints.

    Returns None for any other group. The group must be one that can be encoded.
    """
    if _is_few_booleans(group):
        return None
    is_all_shown = len(group.targets) == len(group.variables)
    if is_all_shown and (not group.constraints or _are_all_different(group)):
        return Distinct(group.variables)
    links = chain_links(group, most_states, clock)
    return None if links is None else chain_of(links, clock)


def chain_links(group: Group, most_states: int, clock: Clock) -> list[ChainLink] | None:
    """Returns None unless the group is a chain whose shown variables decide the hidden ones."""
    variables, constraints = group.variables, group.constraints
    if not constraints or _is_few_booleans(group):
        return None
    links = links_of(variables, constraints, most_states, clock)
    shown = [target for target in group.targets if isinstance(target, Variable)]
    return None if links is None or len(decided_by(shown, constraints)) < len(variables) else links


def chain_of(links: list[ChainLink], clock: Clock) -> SolutionSpace:
    # Importing numpy takes longer than most counts do.
    from pccp.counting.chains import Chain

    return Chain(links, clock)


def _is_few_booleans(group: Group) -> bool:
    is_short = len(group.variables) < _SHORTEST_BOOLEAN_CHAIN
    return is_short and all(variable.domain.is_boolean() for variable in group.variables)


def _are_all_different(group: Group) -> bool:
    [first, *others], variables = group.constraints, group.variables
    return (
        not others
        and isinstance(first, Expr)
        and first.op in (Op.ALL_DIFFERENT, Op.ALL_DISTINCT, Op.NE)
        and len(first.args) == len(variables)
        and set(first.args) == set(variables)
        and all(v.domain.has_same_members(variables[0].domain) for v in variables)
    )
