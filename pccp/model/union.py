"""One model for the solutions of several, which may overlap."""

from __future__ import annotations

from fractions import Fraction

from pccp.model.domain import Domain, domain_of, real_domain, union_of
from pccp.model.enclosures import hull
from pccp.model.expr import Expr, Kind, Op, Operand, truth
from pccp.model.keys import domain_key
from pccp.model.leaves import leaves_of
from pccp.model.meaning import enclosure
from pccp.model.model import Model, Variable, is_symbolic
from pccp.model.reals import bounds_of, is_real_variable, within
from pccp.model.rewriting import substituted
from pccp.model.shapes import mapped
from pccp.support.errors import Place, UnsupportedError
from pccp.support.text import printable


def shape_of(part: object) -> object:
    """The nesting of lists and records in what is shown. Solutions of different shapes differ."""
    if isinstance(part, list):
        return tuple([shape_of(item) for item in part])
    if isinstance(part, dict):
        return "record", tuple(part), shape_of(list(part.values()))
    if isinstance(part, Domain):
        return domain_key(part)
    return None


def union(models: list[Model]) -> Model:
    """The models must show the same shape. A hidden variable says whose constraints hold."""
    if len(models) == 1:
        return models[0]
    whole = Model()
    whole.declared = models[0].declared
    selector = whole.variable(Domain([1, len(models)], []))
    images: dict[object, Operand] = {}
    needs: list[list[Operand]] = [[] for _ in models]
    columns = list(zip(*[leaves_of(model).values() for model in models], strict=True))
    leaves = [_shared(whole, list(column), images, needs) for column in columns]
    place = next(iter(whole.declared.values()), Place("", "", 0))
    for model in models:
        for name, leaf in leaves_of(model).items():
            if isinstance(leaf, Variable) and leaf.is_derived:
                raise UnsupportedError(
                    f"{printable(name)} is computed from reals in a way that a hidden variable "
                    "decides; show that variable too, or draw it with choose",
                    model.place_of(name),
                )
    for i, model in enumerate(models):
        for variable in model.variables:
            if variable not in images:
                images[variable] = whole.variable(variable.domain)
            else:
                needs[i].append(within(variable, variable.domain))
        elsewhere = truth(Op.NE, [selector, i + 1])
        for j, rule in enumerate(model.constraints + needs[i]):
            guarded = truth(Op.OR, [elsewhere, substituted(rule, images)])
            whole.require(guarded, model.places[j] if j < len(model.places) else place)
    for j, column in enumerate(columns):
        if leaves[j] is None:
            if any(is_symbolic(leaf) for leaf in column):
                message = "counting cannot handle a value that is a real or else a symbol"
                raise UnsupportedError(message, place)
            items = [substituted(leaf, images) for leaf in column]
            leaves[j] = Expr(Op.ELEMENT, [selector, *items], Kind.REAL)
    leaves.reverse()
    whole.shown = mapped(models[0].shown, lambda _: leaves.pop())
    return whole


def _shared(
    whole: Model, column: list[Operand], images: dict[object, Operand], needs: list[list[Operand]]
) -> Operand:
    """What stands for one leaf of every model. None for fractions, which need no variable."""
    if isinstance(column[0], Domain):
        return column[0]
    if any(is_real_variable(leaf) for leaf in column):
        return _shared_real(whole, column, images, needs)
    if any(isinstance(leaf, Expr) or type(leaf) is Fraction for leaf in column):
        return None
    domains = [leaf.domain if isinstance(leaf, Variable) else domain_of([leaf]) for leaf in column]
    shared = whole.variable(union_of(domains))
    images[shared] = shared
    for i, leaf in enumerate(column):
        if isinstance(leaf, Variable) and leaf not in images and not shared.domain.symbols:
            images[leaf] = shared
        else:
            needs[i].append(truth(Op.EQ, [shared, leaf]))
    return shared


def _shared_real(
    whole: Model, column: list[Operand], images: dict[object, Operand], needs: list[list[Operand]]
) -> Operand:
    if any(is_symbolic(leaf) for leaf in column):
        return None
    shared = whole.variable(real_domain([hull([enclosure(leaf, bounds_of) for leaf in column])]))
    images[shared] = shared
    for i, leaf in enumerate(column):
        if is_real_variable(leaf) and leaf not in images:
            images[leaf] = shared
        else:
            needs[i].append(truth(Op.EQ, [shared, leaf]))
    return shared
