"""python-constraint's problems, against its own solver or against brute force."""

import itertools
import random
import runpy
import sys
import types
from fractions import Fraction

import constraint
import pytest

import pccp


def problem_of(domains, *rules):
    problem = constraint.Problem()
    for name, values in domains.items():
        problem.addVariable(name, list(values))
    for rule in rules:
        problem.addConstraint(*(rule if isinstance(rule, tuple) else (rule,)))
    return problem


def as_set(rows):
    rows = [frozenset(row.items()) for row in rows]
    assert len(rows) == len(set(rows))
    return set(rows)


def ours(problem, **options):
    try:
        return as_set(pccp.from_constraint(problem).solve(**options))
    except pccp.NoSolutionError:
        return set()


POSITIVE = dict.fromkeys("abc", range(1, 5))
RULES = [
    (constraint.AllDifferentConstraint(), lambda a, b, c: len({a, b, c}) == 3),
    (constraint.AllEqualConstraint(), lambda a, b, c: a == b == c),
    (constraint.ExactSumConstraint(6), lambda a, b, c: a + b + c == 6),
    (constraint.MinSumConstraint(9, [1, 2, 1]), lambda a, b, c: a + 2 * b + c >= 9),
    (constraint.MaxSumConstraint(5.5), lambda a, b, c: a + b + c <= 5.5),
    (constraint.MaxSumConstraint(4, [0.5, 1, 1]), lambda a, b, c: a / 2 + b + c <= 4),
    (constraint.ExactProdConstraint(4), lambda a, b, c: a * b * c == 4),
    (constraint.MinProdConstraint(20), lambda a, b, c: a * b * c >= 20),
    (constraint.MaxProdConstraint(6), lambda a, b, c: a * b * c <= 6),
    (constraint.VariableExactSumConstraint("c", ["a", "b"]), lambda a, b, c: a + b == c),
    (constraint.VariableMinSumConstraint("a", ["b", "c"]), lambda a, b, c: b + c >= a),
    (
        constraint.VariableMaxSumConstraint("c", ["a", "b"], [2, 1, 1]),
        lambda a, b, c: 2 * a + b <= c,
    ),
    (constraint.VariableExactProdConstraint("c", ["a", "b"]), lambda a, b, c: a * b == c),
    (constraint.VariableMinProdConstraint("c", ["a", "b"]), lambda a, b, c: a * b >= c),
    (constraint.VariableMaxProdConstraint("c", ["a", "b"]), lambda a, b, c: a * b <= c),
    (constraint.InSetConstraint({1, 3}), lambda a, b, c: {a, b, c} <= {1, 3}),
    (constraint.NotInSetConstraint([1]), lambda a, b, c: 1 not in (a, b, c)),
    (constraint.SomeInSetConstraint({2}, 2), lambda *values: values.count(2) >= 2),
    (constraint.SomeNotInSetConstraint({2}, 1, True), lambda *values: values.count(2) == 2),
    ("a + 2 * b == c + 3", lambda a, b, c: a + 2 * b == c + 3),
    ("a < b <= c or not a % 2", lambda a, b, c: a < b <= c or not a % 2),
    ("max(a, b) / 2 > c", lambda a, b, c: max(a, b) / 2 > c),
    ("(a - b) // 2 == c ** 2 - 1", lambda a, b, c: (a - b) // 2 == c**2 - 1),
    ((lambda c, a: c > a, ["c", "a"]), lambda a, b, c: c > a),
]


@pytest.mark.parametrize("values", [range(1, 5), range(-2, 4), [0.5, 1, 2.0, 3]])
@pytest.mark.parametrize(("rule", "meaning"), RULES)
def test_each_kind_of_rule_means_what_it_says(rule, meaning, values):
    points = [p for p in itertools.product(values, repeat=3) if meaning(*p)]
    expected = as_set(dict(zip("abc", point, strict=True)) for point in points)
    assert ours(problem_of(dict.fromkeys("abc", values), rule)) == expected


@pytest.mark.parametrize("seed", range(40))
def test_python_constraint_finds_the_same(seed):
    source = random.Random(seed)
    rules = [rule for rule, _ in RULES[:2]] + [(meaning, "abc") for _, meaning in RULES]
    problem = problem_of(POSITIVE, *source.sample(rules, 2))
    assert ours(problem) == as_set(problem.getSolutions())


def test_any_hashable_is_a_name_or_a_value():
    things = [None, (1, 2), "(1, 2)", frozenset([3]), 2.5, True, int]
    problem = problem_of({(0, 1): things, 7: things, "7": [1]}, constraint.AllDifferentConstraint())
    assert ours(problem) == as_set(problem.getSolutions())
    assert len(ours(problem, bind={7: None})) == 5


def test_a_sum_with_decimals_is_propagated():
    problem = problem_of(dict.fromkeys(range(40), (0, 1)), constraint.MaxSumConstraint(1.0))
    assert len(ours(problem, time_limit=60)) == 41


def test_counting_and_drawing_give_the_problem_its_own_values_back():
    problem = problem_of(
        {"a": [None, 2.5], (1,): range(3)}, (lambda a, b: a is None or b, ["a", (1,)])
    )
    program = pccp.from_constraint(problem)
    assert program.count(marginals=True)["a"] == {None: Fraction(3, 5), 2.5: Fraction(2, 5)}
    assert {frozenset(row.items()) for row in program.sample(200, seed=1)} == ours(problem)


def test_a_constraint_can_name_a_variable_in_lower_case():
    assert len(ours(problem_of(POSITIVE), where="a = 1 and b > c", maximize="b")) == 3


def test_a_subclass_keeps_its_own_test():
    class Ascending(constraint.AllDifferentConstraint):
        def __call__(self, variables, domains, assignments, forwardcheck=False):
            return sorted(variables, key=assignments.get) == list(variables)

    assert len(ours(problem_of(POSITIVE, Ascending()))) == 20


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ((lambda a: 1 / (a - 2), ["a"]), r"on the values \[2\] this raised ZeroDivisionError"),
        ((lambda a: a, ["aa"]), "no variable 'aa'; did you mean a"),
        ("a +", "not a Python expression"),
    ],
)
def test_a_bad_rule_is_named(rule, cause):
    with pytest.raises(pccp.SourceError, match=cause):
        ours(problem_of(POSITIVE, rule))


def test_a_conflict_names_the_rules():
    problem = problem_of(POSITIVE, "a < b", "c > 1", "b < a")
    with pytest.raises(pccp.NoSolutionError, match=r"(?s)2 constraints.*a < b.*b < a"):
        next(pccp.from_constraint(problem).solve())


def test_a_problem_with_no_variables_has_no_solutions():
    problem = constraint.Problem()
    assert ours(problem) == as_set(problem.getSolutions()) == set()
    assert pccp.from_constraint(problem).count() == 0


class Even(constraint.Constraint):
    """It does all its work before the search."""

    def preProcess(self, variables, domains, constraints, vconstraints):  # noqa: N802
        for variable in variables:
            for value in domains[variable][:]:
                if value % 2:
                    domains[variable].remove(value)


class BelowTheTop(constraint.Constraint):
    def preProcess(self, variables, domains, constraints, vconstraints):  # noqa: N802
        self.top = max(domains[variables[0]])

    def __call__(self, variables, domains, assignments, forwardcheck=False):
        assert all(type(domains[variable]) is constraint.Domain for variable in variables)
        return sum(assignments.get(variable, 0) for variable in variables) <= self.top


@pytest.mark.parametrize(
    "rule",
    [
        Even,
        BelowTheTop,
        lambda: type("Within", (constraint.InSetConstraint,), {})({1, 3}),
        lambda: type("AtMost", (constraint.MaxSumConstraint,), {})(5),
        lambda: type("Exactly", (constraint.ExactProdConstraint,), {})(4),
    ],
)
def test_a_custom_constraint_is_prepared_and_gets_domains(rule):
    problem = problem_of(POSITIVE, (rule(), ["a", "b"]), "b < c")
    found = ours(problem)
    assert all(list(domain) == [1, 2, 3, 4] for domain in problem._variables.values())
    assert found == as_set(problem.getSolutions()) != set()


def test_a_custom_constraint_gets_the_subclass_of_domain():
    class Ranked(constraint.Domain):
        pass

    class Best(constraint.Constraint):
        def __call__(self, variables, domains, assignments, forwardcheck=False):
            return all(value == domains[key].best for key, value in assignments.items())

    problem, domain = constraint.Problem(), Ranked([1, 2, 3])
    domain.best = 2
    problem.addVariables("ab", domain)
    problem.addConstraint(Best())
    assert ours(problem) == as_set([{"a": 2, "b": 2}])


def test_a_function_is_checked_forward_over_a_wide_domain():
    calls = []
    problem = problem_of(
        {"a": range(3), "b": range(5000), "c": range(5000)},
        (lambda a, b: b == 2000 * a + 1, "ab"),
        (lambda b, c: calls.append(c) or c == b + 1, "bc"),
        (lambda a, c: c > 9, "ac"),
    )
    assert ours(problem) == as_set({"a": a, "b": 2000 * a + 1, "c": 2000 * a + 2} for a in (1, 2))
    assert len(calls) <= 3 * 5000


def test_an_overwritten_or_removed_module_says_how_to_mend_it(monkeypatch):
    monkeypatch.delitem(sys.modules, "pccp.backends.constraint_package", raising=False)
    monkeypatch.setitem(sys.modules, "constraint", module := types.ModuleType("constraint"))
    with pytest.raises(pccp.UnsupportedError, match="force-reinstall python-constraint2"):
        runpy.run_module("pccp.backends.constraint_package")
    module.Problem = type("Problem", (), {"__module__": "constraint"})
    with pytest.warns(UserWarning, match=r"1\.4.*overwritten.*force-reinstall"):
        runpy.run_module("pccp.backends.constraint_package")
