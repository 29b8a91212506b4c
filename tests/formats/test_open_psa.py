"""Fault trees in the Open-PSA Model Exchange Format."""

import itertools
import math
from fractions import Fraction

import pytest
from support import ROOT, command

import pccp

CHANCES = {"a": Fraction(1, 10), "b": Fraction(1, 4), "c": Fraction(3, 5)}
ABC = '<basic-event name="a"/><event name="b"/><event name="c" type="basic-event"/>'
TIME = "<system-mission-time/>"


def tree(formula='<event name="a"/>', rest="", first='<float value="0.1"/>'):
    return f"""<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE opsa-mef>
<opsa-mef><define-fault-tree name="t"><label>A <b>label</b> &amp; é</label>
<define-gate name="top">{formula}</define-gate>{rest}<define-basic-event name="a">{first}
</define-basic-event></define-fault-tree><model-data>
<define-basic-event name="b"><float value="2.5e-001"/></define-basic-event>
<define-basic-event name="c"><float value=".6"/></define-basic-event>
</model-data></opsa-mef>"""


def top(text, **options):
    return pccp.parse(text, **options).run(exact=True, mean="top").means["top"]


def numbers(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


@pytest.mark.parametrize(
    ("formula", "meaning"),
    [
        (f"<and>{ABC}</and>", lambda a, b, c: a and b and c),
        (f"<or>{ABC}</or>", lambda a, b, c: a or b or c),
        (f"<nand>{ABC}</nand>", lambda a, b, c: not (a and b and c)),
        (f"<nor>{ABC}</nor>", lambda a, b, c: not (a or b or c)),
        (f"<xor>{ABC}</xor>", lambda a, b, c: a ^ b ^ c),
        (f"<iff>{ABC}</iff>", lambda a, b, c: (a == b) == c),
        (f'<atleast min="2">{ABC}</atleast>', lambda a, b, c: a + b + c >= 2),
        (f'<cardinality min="1" max="2">{ABC}</cardinality>', lambda a, b, c: 0 < a + b + c < 3),
        ('<imply><event name="a"/><not><event name="b"/></not></imply>', lambda a, b, c: a + b < 2),
        ('<or><constant value="false"/><event name="c"/></or>', lambda a, b, c: c),
    ],
)
def test_connectives(formula, meaning):
    rows = [row for row in itertools.product((0, 1), repeat=3) if meaning(*row)]
    pairs = [zip(row, CHANCES.values(), strict=True) for row in rows]
    assert top(tree(formula)).fraction == sum(
        math.prod(chance if value else 1 - chance for value, chance in each) for each in pairs
    )
    assert pccp.parse(tree(formula)).count(where="top") == len(rows)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        (f"<exponential>{numbers(1e-5)}{TIME}</exponential>", 1 - math.exp(-0.0876)),
        (f"<exponential>{numbers(1e-20, 2)}</exponential>", 2e-20),
        (f"<GLM>{numbers(0.1, 0.2, 0.3, 2)}</GLM>", 0.4 - 0.3 * math.exp(-1)),
        (f"<Weibull>{numbers(10, 2, 1, 6)}</Weibull>", 1 - math.exp(-0.25)),
        (f"<div><sub>{numbers(9, 1, 2)}</sub><mean>{numbers(10, 14)}</mean></div>", 0.5),
        (f"<lognormal-deviate>{numbers(0.02, 3, 0.95)}</lognormal-deviate>", 0.02),
        (f"<beta-deviate>{numbers(1, 3)}</beta-deviate>", 0.25),
        (f"<ite><lt>{numbers(1, 2)}</lt>{numbers(0.3)}<log>{numbers(0)}</log></ite>", 0.3),
        (f'<switch><case><bool value="false"/>{numbers(1)}</case>{numbers(0.4)}</switch>', 0.4),
    ],
)
def test_expressions(expression, value):
    assert top(tree(first=expression)).value == pytest.approx(value, rel=1e-12, abs=0)


def test_the_mission_time_and_that_an_irrational_is_not_called_exact():
    text = tree(first=f"<exponential>{numbers(0.01)}{TIME}</exponential>")
    mean = top(text, mission_time=100)
    assert (mean.value, mean.fraction) == (pytest.approx(1 - math.exp(-1)), None)
    assert "0.632121" in command("run", "-", "--mission-time", 100, stdin=text).out
    with pytest.raises(pccp.SourceError, match="mission time"):
        pccp.parse("?- true.", mission_time=5)


def test_private_names_and_house_events():
    inner = """<define-component name="k" role="private">
        <define-gate name="top"><and><event name="a"/><event name="on"/></and></define-gate>
        <define-house-event name="on"><constant value="true"/></define-house-event>
        <define-basic-event name="a"><parameter name="p"/></define-basic-event>
        <define-parameter name="p"><float value="0.5"/></define-parameter>
    </define-component><define-house-event name="on"/>"""
    formula = '<or><gate name="k.top"/><event name="a"/><house-event name="on"/></or>'
    assert top(tree(formula, inner)).fraction == Fraction(55, 100)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (tree('<gate name="top"/>'), "top depends on itself"),
        (tree('<event name="aa"/>'), "the event aa is not defined"),
        (tree('<gate name="a"/>'), "a is a basic-event, not a gate"),
        (tree(f"<andd>{ABC}</andd>"), "did you mean and"),
        (tree(f"<not>{ABC}</not>"), "needs 1 argument, not 3"),
        (tree(f"<atleast>{ABC}</atleast>"), "needs the attribute min"),
        (tree(f"<and>{ABC}"), "not well-formed XML"),
        (tree(first=""), "a has no probability"),
        (tree(first=numbers(1.5)), "not from 0 to 1"),
        (tree(first=numbers("0,1")), "0,1 is no number"),
        (tree(first=f"<div>{numbers(1, 0)}</div>"), "<div> has no value"),
        (tree(first="<periodic-test/>"), "<periodic-test> is not supported"),
        (tree(rest='<define-CCF-group name="g"/>'), "common-cause groups"),
        (tree(rest="<define-substitution/>"), "substitutions"),
        (tree(rest='<define-event-tree name="e"/>'), "event trees"),
        (tree().replace("<!DOCTYPE opsa-mef>", '\n\n<!DOCTYPE x [<!ENTITY e "e">]>'), "entities"),
    ],
)
def test_a_fault_is_named_with_its_line(text, cause):
    done = command("run", "-", stdin=text)
    assert (done.status, done.err.split(":")[1]) == (2, "3")
    assert cause in done.err


def test_a_long_chain_of_gates():
    gates = "".join(
        f'<define-gate name="g{i}"><not><event name="g{i + 1}"/></not></define-gate>'
        for i in range(3000)
    )
    last = '<define-gate name="g3000"><event name="b"/></define-gate>'
    assert top(tree('<event name="g0"/>', gates + last)).fraction == Fraction(1, 4)


def test_importance_agrees_with_conditioning_on_each_event():
    program = pccp.load(ROOT / "examples" / "cooling.xml")

    def chance(name="NoCooling", **bind):
        return program.run(mean=name, bind=bind).means[name].value

    importance, whole = program.run(importance=True).importance, chance()
    assert len(importance) == 7
    for name, figures in importance.items():
        one, zero = chance(**{name: 1}), chance(**{name: 0})
        criticality = chance(name) * (one - zero) / whole
        assert figures == pytest.approx((one - zero, criticality, one / whole, whole / zero))
