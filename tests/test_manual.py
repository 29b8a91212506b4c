"""The examples and the docs show what pccp does today."""

import doctest
import re
import textwrap

import pytest
from derived_pages import names_page, with_headlines
from support import ROOT
from transcripts import replayed_example, replayed_page

import pccp
from pccp.cli.repl.manual import descriptions
from pccp.compiler import modules
from pccp.model.global_constraints import GLOBALS

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda x: str(x.relative_to(ROOT)))


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.*")), ids=lambda path: path.name)
def test_an_example_gives_the_answer_that_it_carries(path):
    text = path.read_text(encoding="utf-8")
    assert re.search(r"^([%#]|//) \$ .*\n\1 \S", text, re.MULTILINE)
    assert replayed_example(text) == text


@every_page
def test_the_transcripts_are_true(page):
    text = page.read_text(encoding="utf-8")
    assert replayed_page(text) == text


@every_page
def test_the_programs_and_the_python_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    text = page.read_text(encoding="utf-8")
    for program in re.findall(r"^```prolog\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        assert pccp.parse(program).check() == []
        assert pccp.eval(program, runs=100, seed=1).outcomes
    python = "\n".join(re.findall(r"^```pycon\n(.*?)^```", text, re.MULTILINE | re.DOTALL))
    session = doctest.DocTestParser().get_doctest(python, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(verbose=False).run(session).failed == 0


@every_page
def test_the_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for name, section in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists()
        if section:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert section in [
                re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings
            ]


def test_the_readme_s_figures_are_those_of_the_benchmarks():
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    assert with_headlines(text) == text


def test_every_public_name_is_in_the_reference():
    assert (ROOT / "docs" / "reference" / "names.md").read_text(encoding="utf-8") == names_page()


def test_the_contents_lead_to_every_page():
    contents = (ROOT / "docs" / "README.md").read_text(encoding="utf-8")
    pages = {page.relative_to(ROOT / "docs").as_posix() for page in ROOT.glob("docs/**/*.md")}
    assert set(re.findall(r"\]\((\w[\w/-]*\.md)", contents)) == pages - {"README.md"}


def test_the_reference_has_the_comment_of_each_standard_procedure():
    page = (ROOT / "docs" / "reference" / "stdlib.md").read_text(encoding="utf-8")
    rows = [
        "| `{}` | {} |".format(*" ".join(description.split()).replace(") ", ")\n", 1).split("\n"))
        for name in modules.standard_names()
        for description in descriptions(modules.standard_module(name))
    ]
    assert sorted(rows) == sorted(re.findall(r"^\| `\w+\(.*", page, re.MULTILINE))


def test_the_guide_s_global_constraint_works(monkeypatch):
    page = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    [code] = re.findall(r"```python\n(.*?) *```", page, re.DOTALL)
    exec(textwrap.dedent(code), names := {})
    monkeypatch.setitem(GLOBALS, "at_most", names["GLOBAL"])
    assert pccp.parse("[A, B, C] ins 1..3, at_most(1, [A, B, C], 2)").count() == 20


def test_the_program_on_the_page_about_data_is_the_example():
    page = (ROOT / "docs" / "how-to" / "data.md").read_text(encoding="utf-8")
    program = re.findall(r"^```\n(:-.*?)^```", page, re.MULTILINE | re.DOTALL)[0]
    assert program in (ROOT / "examples" / "knapsack.pccp").read_text(encoding="utf-8")
