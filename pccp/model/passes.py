"""What can be read off a model's constraints, and models made from others."""

from __future__ import annotations

from typing import Final, final

from pccp.errors import Place
from pccp.model import meaning
from pccp.model.expr import Expr, Kind, Op, Operand, may_be_undefined, truth
from pccp.model.model import Model, Variable, variables_in


def substituted(operand: Operand, images: dict[object, Operand]) -> Operand:
    """`images` has each variable, and gets each expression, so that shared ones stay shared."""
    if isinstance(operand, Variable):
        return images[operand]
    if not isinstance(operand, Expr):
        return operand
    if operand not in images:
        images[operand] = meaning.folded(operand, [substituted(a, images) for a in operand.args])
    return images[operand]


def conjuncts(constraint: Operand) -> list[Operand]:
    """Without those that always hold."""
    found: list[Operand] = []
    pending = [constraint]
    while pending:
        part = pending.pop()
        if not isinstance(part, Expr):
            if not (isinstance(part, int) and part == 1):
                found.append(part)
        elif part.op is Op.AND:
            pending.extend(reversed(part.args))
        elif not (part.op is Op.EQ and isinstance(part.args[0], Variable) and _is_twice(part)):
            found.append(part)
    return found


def simplified(constraint: Operand, wanted: bool = True) -> Operand:
    """It or its negation, with no constants under connectives and negations pushed down."""
    if not isinstance(constraint, (Expr, Variable)):
        return 1 if (constraint == 1) == wanted else 0
    if isinstance(constraint, Expr):
        op, args = constraint.op, constraint.args
        if op is Op.NOT:
            return simplified(args[0], not wanted)
        if op is Op.AND or op is Op.OR:
            return _connected((op is Op.AND) == wanted, [simplified(arg, wanted) for arg in args])
        if op is Op.IFF:
            for side in range(2):
                if meaning.is_constant(args[side]):
                    return simplified(args[1 - side], (args[side] == 1) == wanted)
        elif not wanted and op in _OPPOSITES and not any(may_be_undefined(arg) for arg in args):
            return truth(_OPPOSITES[op], args[::-1])
    return constraint if wanted else truth(Op.NOT, [constraint])


_OPPOSITES: Final = {Op.EQ: Op.NE, Op.NE: Op.EQ, Op.LT: Op.LE, Op.LE: Op.LT}


def _connected(every: bool, parts: list[Operand]) -> Operand:
    if (0 if every else 1) in parts:
        return 0 if every else 1
    rest = [part for part in parts if not isinstance(part, int)]
    if len(rest) <= 1:
        return rest[0] if rest else 1 if every else 0
    return truth(Op.AND if every else Op.OR, rest)


def _is_twice(equation: Expr) -> bool:
    return equation.args[0] is equation.args[1]


def is_propositional(constraint: Operand) -> bool:
    """Whether it only connects, and counts, statements that are each about one variable."""
    if not isinstance(constraint, Expr):
        return not isinstance(constraint, Variable) or constraint.domain.is_boolean()
    op, args = constraint.op, constraint.args
    if op is Op.IN or op is Op.EQ or op is Op.NE:
        first = args[0]
        if isinstance(first, Variable) and meaning.is_constant(args[1]):
            return first.domain.is_finite()
    elif op not in (Op.AND, Op.OR, Op.NOT, Op.IFF, Op.LE, Op.LT, Op.SUM):
        return False
    for arg in args:
        if not is_propositional(arg):
            return False
    return True


def decided_by(known: list[Variable], constraints: list[Operand]) -> set[Variable]:
    """These variables, and those that equations define from them."""
    decided = set(known)
    waiting: dict[Variable, list[_Definition]] = {}
    ready: list[Variable] = []
    for constraint in constraints:
        if not (isinstance(constraint, Expr) and constraint.op in (Op.EQ, Op.IFF)):
            continue
        for side in range(2):
            defined = constraint.args[side]
            if not isinstance(defined, Variable) or defined in decided:
                continue
            if constraint.op is Op.IFF and not defined.domain.is_boolean():
                continue
            inputs = [v for v in variables_in(constraint.args[1 - side]) if v not in decided]
            definition = _Definition(defined, len(inputs))
            for variable in inputs:
                waiting.setdefault(variable, []).append(definition)
            if not inputs:
                ready.append(defined)
    while ready:
        variable = ready.pop()
        decided.add(variable)
        for definition in waiting.pop(variable, []):
            definition.missing -= 1
            if definition.missing == 0:
                ready.append(definition.variable)
    return decided


@final
class _Definition:
    def __init__(self, variable: Variable, missing: int) -> None:
        self.variable = variable
        self.missing = missing


@final
class Group:
    """Variables that no constraint joins to any others."""

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.constraints: list[Operand] = []
        self.places: list[Place] = []
        #: What must be given values: variables, and expressions that are shown.
        self.targets: list[Operand] = []

    def absorb(self, other: Group) -> None:
        self.variables.extend(other.variables)
        self.constraints.extend(other.constraints)
        self.places.extend(other.places)
        self.targets.extend(other.targets)


def independent_groups(model: Model, targets: list[Operand]) -> list[Group]:
    """The first has the constraints with no variable."""
    partition = Partition(len(model.variables))
    constraints: list[Operand] = []
    places: list[Place] = []
    for i, constraint in enumerate(model.constraints):
        for part in conjuncts(constraint):
            constraints.append(part)
            places.append(model.places[i])
    anchors = [_join(partition, part, -1) for part in constraints + targets]
    groups = {-1: Group()}
    for variable in model.variables:
        leader = partition.leader(variable.index)
        if leader not in groups:
            groups[leader] = Group()
        groups[leader].variables.append(variable)
    for i, anchor in enumerate(anchors):
        group = groups[-1 if anchor < 0 else partition.leader(anchor)]
        if i < len(constraints):
            group.constraints.append(constraints[i])
            group.places.append(places[i])
        else:
            group.targets.append(targets[i - len(constraints)])
    return list(groups.values())


def _join(partition: Partition, operand: Operand, anchor: int) -> int:
    """Joins its variables to the anchor, or to the first of them if that is -1. Returns which."""
    if isinstance(operand, Variable):
        if anchor < 0:
            return partition.leader(operand.index)
        partition.join(operand.index, anchor)
    elif isinstance(operand, Expr):
        for arg in operand.args:
            anchor = _join(partition, arg, anchor)
    return anchor


@final
class Partition:
    """Of the numbers below `size`, which start apart."""

    def __init__(self, size: int) -> None:
        self._leaders = list(range(size))

    def leader(self, number: int) -> int:
        leaders = self._leaders
        while leaders[number] != number:
            leaders[number] = leaders[leaders[number]]
            number = leaders[number]
        return number

    def join(self, number: int, other: int) -> None:
        """The other's leader leads both."""
        self._leaders[self.leader(number)] = self.leader(other)


def leaves_of(model: Model) -> dict[str, Operand]:
    """Each single value that is shown. The items of `Xs` are called `Xs[1]`, `Xs[2]`, ..."""
    leaves: dict[str, Operand] = {}
    for name, part in model.shown.items():
        _add_leaves(name, part, leaves)
    return leaves


def _add_leaves(name: str, part: object, leaves: dict[str, Operand]) -> None:
    if not isinstance(part, list):
        leaves[name] = part
        return
    for i, item in enumerate(part):
        _add_leaves(f"{name}[{i + 1}]", item, leaves)


def as_fraction(leaf: Operand) -> tuple[Operand, int]:
    """`X / 10` as X and 10; anything else over 1."""
    if isinstance(leaf, Expr) and leaf.op is Op.DIVIDE and leaf.kind is Kind.REAL:
        top, bottom = leaf.args[0], leaf.args[1]
        if isinstance(top, Variable) and isinstance(bottom, int) and bottom > 0:
            return top, bottom
    return leaf, 1
