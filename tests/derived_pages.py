"""The parts of the manual that are written from the benchmarks' page and from docstrings."""

import inspect
import re

from support import ROOT

import pccp
from pccp import gen

#: A job, its words, and for each figure the start of its row and the heading of its column.
HEADLINES = [
    (
        "200,000 sampled runs",
        "{} times as fast as a Python loop, or {} times if written in the slowest of three ways",
        [("geometric mean", "Gain on the loop"), ("geometric mean", "Worst spelling")],
    ),
    (
        "All marginals of a Bayesian network",
        "takes {} times as long as pyAgrum",
        [("geometric mean", "pyAgrum, ms", 1)],
    ),
    ("A large fault tree", "takes {} times as long as CUDD", [("where CUDD", "Ratio")]),
    (
        "Counting a large feature model",
        "takes {} times as long as d4",
        [("pccp's time to count, over d4", "Geometric mean")],
    ),
    (
        "Uniform samples of such a model",
        "{} times as fast as ddnnife",
        [("pccp's rows a second", "Geometric mean")],
    ),
    (
        "100,000 bus bursts, one at a time",
        "{} times as fast as constrainedrandom",
        [("100,000", "Its time over pccp's")],
    ),
    (
        "All solutions of 10 queens",
        "{} ms, beside {} ms in python-constraint and {} ms in GNU Prolog",
        [
            ("pccp", "`all_different`, ms"),
            ("python-constraint2", "Pairs, ms"),
            ("GNU Prolog", "Pairs, ms"),
        ],
    ),
]


def figure(start, heading, further=0):
    """From the first table of the benchmarks that has such a row and such a column."""
    page = (ROOT / "docs" / "benchmarks.md").read_text("utf-8")
    for table in re.findall(r"(?m)(?:^\|.*\n)+", page):
        headings, *rows = [[x.strip() for x in line.split("|")[1:]] for line in table.splitlines()]
        for row in rows:
            if heading in headings and row[0].startswith(start):
                return row[headings.index(heading) + further]
    raise LookupError(start, heading)


def with_headlines(readme):
    rows = [
        f"| {job} | {words.format(*[figure(*cell) for cell in cells])} |\n"
        for job, words, cells in HEADLINES
    ]
    table = r"(?<=\| Job \| Beside a peer \|\n\|---\|---\|\n)(?:\|.*\n)*"
    text, count = re.subn(table, "".join(rows), readme)
    assert count == 1
    return text


def call_text(name, function):
    bare = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]
    return f"{name}{inspect.Signature(bare)}"


def own_members(kind):
    ours = [each for each in reversed(kind.__mro__) if each.__module__.startswith("pccp")]
    field = r"(?m)((?:^ +#: .*\n)*)^(?: {4}(?=\w+:)| {8}self\.)([a-z]\w*)(?::| =)"
    found = [pair for each in ours for pair in re.findall(field, inspect.getsource(each))]
    fields = {name: " ".join(comment.replace("#:", "").split()) for comment, name in found}
    members = {name: value for each in ours for name, value in vars(each).items()}
    routines = {x: y for x, y in members.items() if inspect.isfunction(y) or type(y) is property}
    return (
        fields,
        {name: value for name, value in routines.items() if name[0] != "_" and value.__doc__},
    )


def entry(name, value):
    assert value.__doc__, f"{name} has no docstring"
    parts = [f"### {name}", inspect.getdoc(value)]
    if not inspect.isclass(value):
        return [parts[0], f"`{call_text(name, value)}`", parts[1]]
    fields, routines = own_members(value)
    if fields:
        parts.append("Its fields are " + ", ".join(f"`{field}`" for field in fields) + ".")
    items = [f"- `{own}`: {comment}" for own, comment in fields.items() if comment]
    for own, routine in routines.items():
        usage = own if type(routine) is property else call_text(own, routine)
        items.append(f"- `{usage}`: {' '.join(routine.__doc__.split())}")
    return parts + ["\n".join(items)] * bool(items)


def names_page():
    parts = [
        "# Python names",
        "This page lists every public name, and is written from the docstrings. For examples,\n"
        "read [Python](python.md) and [Generators](generators.md).",
    ]
    for module, prefix in ((pccp, "pccp"), (gen, "gen")):
        parts.append(f"## {module.__name__}")
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            parts += entry(f"{prefix}.{name}", getattr(module, name))
    return "\n\n".join(parts) + "\n"


def write():
    (ROOT / "docs" / "reference" / "names.md").write_text(names_page(), "utf-8")
    readme = ROOT / "README.md"
    readme.write_text(with_headlines(readme.read_text("utf-8")), "utf-8")
