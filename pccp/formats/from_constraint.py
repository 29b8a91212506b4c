"""Reads a python-constraint `Problem` as a `Model`.

Its rules on integers become expressions. Every other rule is called, as the function that it is.
"""

from __future__ import annotations

import ast
import copy
import functools
import math
import numbers
import operator
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from typing import Any

from pccp.backends.constraint_package import constraint
from pccp.formats.python_expressions import translate
from pccp.model.domain import domain_of
from pccp.model.expr import Op, Operand, Relation, integer, truth
from pccp.model.model import Model, Variable
from pccp.support.errors import Error, Place, SourceError, did_you_mean
from pccp.support.text import shortened

# For each built-in class: what it computes, how that compares with the other side, and the
# attribute that holds the other side (None if it is a variable).
_ARITHMETIC = {
    f"{prefix}{bound}{what}Constraint": (what, bound, None if prefix else f"_{bound}{what}".lower())
    for prefix in ("", "Variable")
    for bound in ("Exact", "Min", "Max")
    for what in ("Sum", "Prod")
}
#: A product of more variables is called as a function, since each factor nests one level deeper.
_LONGEST_PRODUCT = 50

#: A `Constraint` with its variables.
Rule = tuple[Any, list[Hashable]]


class Imported:
    """A problem's model, with the translation between its names and values and the problem's."""

    def __init__(self, problem: object) -> None:
        if not isinstance(problem, constraint.Problem):
            raise SourceError(
                f"problem is {shortened(repr(problem))}; expected a constraint.Problem"
            )
        self.model = Model()
        #: The model's name for each of the problem's variables.
        self.names: dict[Hashable, str] = {}
        self._variables: dict[Hashable, Variable] = {}
        self._originals: dict[Hashable, dict[object, object]] = {}
        self._symbols: dict[Hashable, str] = {}
        #: Copies of the problem's `Domain` objects, for its custom constraints.
        self._domains: dict[Hashable, Any] = {}
        given: Any = problem
        domains = {key: [*domain, *domain._hidden] for key, domain in given._variables.items()}
        self._taken = {v for values in domains.values() for v in values if isinstance(v, str)}
        for key, values in domains.items():
            self._declare(key, values, domains)
        if not domains:
            self.model.require(0, self._place("a problem with no variables"))
        rules = [(rule, list(keys or domains)) for rule, keys in given._constraints]
        for rule, keys in rules:
            self._check_keys(rule, keys)
        for rule, keys in self._preprocessed(rules, given._variables):
            self._add(rule, list(keys))
        for text in getattr(given, "_str_constraints", ()):
            self._add_text(text)

    def encoded(self, value: object) -> object:
        """Returns an integer or a symbol, the same exactly for values that Python finds equal."""
        if isinstance(value, str):
            return value[:] if type(value) is str else self._symbol(value)
        try:
            if isinstance(value, numbers.Number) and value == int(value):  # type: ignore[call-overload]
                return int(value)  # type: ignore[call-overload]
        except (TypeError, ValueError, OverflowError):
            pass
        return self._symbol(value)

    def _symbol(self, value: object) -> str:
        if isinstance(value, str) and value == str.__str__(value):
            return str.__str__(value)
        try:
            if value not in self._symbols:
                self._symbols[value] = _unique(repr(value), self._taken)
        except TypeError:
            raise SourceError(f"the value {shortened(repr(value))} is not hashable") from None
        return self._symbols[value]

    def decoded(self, row: dict[str, Any]) -> dict[Any, Any]:
        return {key: self._originals[key][row[name]] for key, name in self.names.items()}

    def decoded_keys(self, counts: dict[str, dict[Any, int]]) -> dict[Any, dict[Any, int]]:
        return {
            key: {self._originals[key][code]: count for code, count in counts[name].items()}
            for key, name in self.names.items()
            if name in counts
        }

    def decoded_columns(self, columns: dict[str, Any]) -> dict[Any, Any]:
        import numpy as np

        decoded = {key: columns[name] for key, name in self.names.items()}
        for key, originals in self._originals.items():
            if any(
                type(code) is not type(value) or code != value for code, value in originals.items()
            ):
                decoded[key] = np.fromiter(map(originals.get, decoded[key].tolist()), dtype=object)
        return decoded

    def _declare(self, key: Hashable, values: Sequence[object], keys: dict[Any, Any]) -> None:
        originals = self._originals[key] = {self.encoded(value): value for value in values}
        name = key if isinstance(key, str) else repr(key)
        while not isinstance(key, str) and (name in keys or name in self.model.shown):
            name += "'"
        self.names[key] = name
        variable = self._variables[key] = self.model.variable(domain_of(list(originals)))
        self.model.shown[name] = variable

    def _place(self, description: str) -> Place:
        return Place(f"<constraint {len(self.model.constraints) + 1}>", description, 0)

    def _are_integers(self, keys: Sequence[Hashable]) -> bool:
        """Whether all their values are Python's own `int` or `bool`, whose arithmetic is ours."""
        return all(type(v) in (int, bool) for key in keys for v in self._originals[key].values())

    def _place_of(self, rule: Any, keys: list[Hashable]) -> Place:
        label = getattr(getattr(rule, "_func", None), "__name__", type(rule).__name__)
        return self._place(f"{label} on {', '.join(map(repr, keys))}")

    def _check_keys(self, rule: Any, keys: list[Hashable]) -> None:
        for key in [*keys, *_own_keys(rule)]:
            if key not in self._variables:
                hint = did_you_mean(str(key), self.names.values())
                message = f"the problem has no variable {key!r}{hint}"
                raise SourceError(message, self._place_of(rule, keys))

    def _preprocessed(self, rules: list[Rule], domains: dict[Hashable, Any]) -> list[Rule]:
        """The rules that are left after each custom one's `preProcess`, which may prune too."""
        custom = [pair for pair in rules if not _is_built_in(pair[0])]
        if not custom:
            return rules
        by_variable: dict[Hashable, list[Rule]] = {key: [] for key in domains}
        for rule, keys in rules:
            for key in keys:
                by_variable[key].append((rule, keys))
        for key, domain in domains.items():
            own = self._domains[key] = copy.copy(domain)
            own._hidden, own._states = list(domain._hidden), []
            own.resetState()
        whole = {key: len(domain) for key, domain in self._domains.items()}
        for rule, keys in custom:
            try:
                rule.preProcess(keys, self._domains, rules, by_variable)
            except Exception as error:
                message = f"its preProcess raised {type(error).__name__}: {error}"
                raise SourceError(message, self._place_of(rule, keys)) from error
        for key, domain in self._domains.items():
            domain.resetState()
            if len(domain) != whole[key]:
                left = truth(Op.IN, [self._variables[key], domain_of([*map(self.encoded, domain)])])
                self.model.require(left, self._place(f"the values of {key!r} that preProcess left"))
        return rules

    def _add(self, rule: Any, keys: list[Hashable]) -> None:
        place = self._place_of(rule, keys)
        expression = self._built_in(rule, type(rule).__name__, keys) if _is_built_in(rule) else None
        if expression is None:
            expression = self._called(self._test_of(rule, keys), keys, place)
        self.model.require(expression, place)

    def _built_in(self, rule: Any, kind: str, keys: list[Hashable]) -> Operand | None:
        variables: list[Operand] = [self._variables[key] for key in keys]
        if kind == "AllDifferentConstraint":
            return truth(Op.ALL_DIFFERENT, variables)
        if kind == "AllEqualConstraint":
            return truth(Op.AND, [truth(Op.EQ, [variables[0], other]) for other in variables[1:]])
        if not kind.endswith("InSetConstraint"):
            return self._arithmetic(rule, kind, keys) if kind in _ARITHMETIC else None
        hits = [self._within(key, rule._set, "NotIn" not in kind) for key in keys]
        if not kind.startswith("Some"):
            return truth(Op.AND, hits)
        return truth(Op.EQ if rule._exact else Op.LE, [rule._n, integer(Op.SUM, hits)])

    def _within(self, key: Hashable, values: Any, wanted: bool) -> Operand:
        kept = [code for code, value in self._originals[key].items() if (value in values) == wanted]
        return truth(Op.IN, [self._variables[key], domain_of(kept)])

    def _arithmetic(self, rule: Any, kind: str, keys: list[Hashable]) -> Operand | None:
        what, bound, attribute = _ARITHMETIC[kind]
        target, keys, factors = _operands(rule, keys)
        other = self._variables[target] if attribute is None else getattr(rule, attribute)
        if not self._are_integers(keys if attribute else [target, *keys]):
            return None
        scale = _common_scale(factors if attribute is None else [other, *factors])
        if scale is None:
            return None
        factors = [int(Fraction(str(factor)) * scale) for factor in factors]
        if attribute is None:
            other = integer(Op.SCALE, [scale, other])
        else:
            other = int(Fraction(str(other)) * scale)
        variables: list[Operand] = [self._variables[key] for key in keys]
        if what == "Sum":
            pairs = zip(factors, variables, strict=False)
            value: Operand = integer(Op.SUM, [integer(Op.SCALE, list(pair)) for pair in pairs])
        elif 0 < len(variables) <= _LONGEST_PRODUCT:
            value = functools.reduce(lambda a, b: integer(Op.MUL, [a, b]), [scale, *variables])
        else:
            return None
        sides = [other, value] if bound == "Min" else [value, other]
        return truth(Op.EQ if bound == "Exact" else Op.LE, sides)

    def _test_of(self, rule: Any, keys: list[Hashable]) -> Callable[..., object]:
        if type(rule) is constraint.FunctionConstraint:
            function: Callable[..., object] = rule._func
            return function
        if _is_built_in(rule) and isinstance(source := getattr(rule, "_func", None), str):
            # A problem keeps its strings in this form once the parallel solver has run.
            defined: dict[str, Callable[..., object]] = {}
            exec(source, {}, defined)
            return defined.popitem()[1]
        if _is_built_in(rule) and type(rule).__name__ in _ARITHMETIC:
            # Their own tests depend on what their solver has prepared.
            keys[:] = dict.fromkeys([*keys, *_own_keys(rule)]) if _own_keys(rule) else keys
            return functools.partial(_arithmetic_holds, rule, list(keys))
        domains = self._domains
        return lambda *values: rule(keys, domains, dict(zip(keys, values, strict=True)))

    def _called(self, test: Callable[..., object], keys: list[Hashable], place: Place) -> Operand:
        originals = [self._originals[key] for key in keys]

        def holds(codes: tuple[object, ...]) -> bool:
            try:
                values = list(map(operator.getitem, originals, codes))
            except KeyError:
                return False
            try:
                return bool(test(*values))
            except Error:
                raise
            except Exception as error:
                cause = f"{type(error).__name__}: {error}"
                raise SourceError(f"on the values {values!r} this raised {cause}", place) from error

        return truth(
            Op.RELATION, [Relation(_Cached(holds), None), *(self._variables[key] for key in keys)]
        )

    def _add_text(self, text: str) -> None:
        """Adds a constraint given as a string, which python-constraint reads as Python."""
        place = self._place(text.strip())
        try:
            tree = ast.parse(text.strip(), mode="eval")
        except SyntaxError as error:
            raise SourceError(f"this is not a Python expression: {error.msg}", place) from None
        mentioned = dict.fromkeys(n.id for n in ast.walk(tree) if isinstance(n, ast.Name))
        keys: list[Hashable] = [name for name in mentioned if name in self._variables]
        expression = translate(tree.body, self._variables) if self._are_integers(keys) else None
        if expression is None:
            code = compile(tree, place.file, "eval")
            expression = self._called(
                lambda *values: eval(code, dict(zip(map(str, keys), values, strict=True))),
                keys,
                place,
            )
        self.model.require(expression, place)


class _Cached:
    """Remembers a function's recent answers. Unlike `lru_cache` alone, it can be pickled."""

    def __init__(self, function: Callable[[tuple[object, ...]], bool]) -> None:
        self._cached = functools.lru_cache(maxsize=1 << 16)(function)

    def __call__(self, codes: tuple[object, ...]) -> bool:
        return self._cached(codes)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Cached, (self._cached.__wrapped__,)


def _is_built_in(rule: Any) -> bool:
    """Whether the rule's class is python-constraint's own. A subclass may mean something else."""
    return type(rule) is getattr(constraint, type(rule).__name__, None)


def _common_scale(constants: list[Any]) -> int | None:
    """Returns a factor that makes the constants whole.

    It is None if python-constraint's rounding to ten places could matter.
    """
    if not all(type(n) is int or (type(n) is float and math.isfinite(n)) for n in constants):
        return None
    scale = math.lcm(*(Fraction(str(number)).denominator for number in constants))
    return scale if 10**9 % scale == 0 else None


def _unique(text: str, taken: set[str]) -> str:
    while text in taken:
        text += "'"
    taken.add(text)
    return text


def _own_keys(rule: Any) -> list[Hashable]:
    """The variables that a `Variable...Constraint` names by itself, its target first."""
    if type(rule).__name__ not in _ARITHMETIC or not hasattr(rule, "target_var"):
        return []
    return [rule.target_var, *(rule.sum_vars if hasattr(rule, "sum_vars") else rule.product_vars)]


def _operands(rule: Any, keys: list[Hashable]) -> tuple[Hashable, list[Hashable], list[Any]]:
    """The target if there is one, the variables that are combined, and their multipliers."""
    target, *keys = _own_keys(rule) or [None, *keys]
    return target, keys, list(getattr(rule, "_multipliers", None) or [1] * len(keys))


def _arithmetic_holds(rule: Any, keys: list[Hashable], *values: Any) -> bool:
    what, bound, attribute = _ARITHMETIC[type(rule).__name__]
    assignment = dict(zip(keys, values, strict=True))
    target, keys, factors = _operands(rule, keys)
    if what == "Sum":
        value = sum(f * assignment[key] for f, key in zip(factors, keys, strict=False))
    else:
        value = math.prod(assignment[key] for key in keys)
    other = assignment[target] if attribute is None else getattr(rule, attribute)
    # As python-constraint does, so that 0.1 + 0.2 is 0.3.
    value = round(value, 10) if isinstance(value, float) else value
    return bool(
        value == other if bound == "Exact" else value >= other if bound == "Min" else value <= other
    )
