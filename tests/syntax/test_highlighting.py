"""The Pygments lexer and the TextMate grammar know the words that the grammar has."""

import json
import re
import tomllib

from pygments.token import Comment, Keyword, Name, Number, String
from support import ROOT

from pccp.syntax.highlighting import HIGHLIGHTED_WORDS, PccpLexer


def test_both_have_the_keywords_of_the_grammar():
    grammar = re.sub(r"(?m)^//.*", "", (ROOT / "grammar" / "pccp.lark").read_text("utf-8"))
    words = set(re.findall(r'"([a-z]+)"', grammar))
    text = (ROOT / "editors/vscode/syntaxes/pccp.tmLanguage.json").read_text("utf-8")
    [rule] = [x for x in json.loads(text)["patterns"] if x["name"] == "keyword.control.pccp"]
    assert set(re.findall("[a-z]{2,}", rule["match"])) == words == HIGHLIGHTED_WORDS


def test_the_kinds_of_tokens():
    text = "größe(Ä, 1.5) :- if R.key in 1..2 then '%' = x. % why"
    found = {word: kind for kind, word in PccpLexer().get_tokens(text)}
    wanted = {"größe": Name.Function, "Ä": Name.Variable, "1.5": Number, "if": Keyword}
    wanted |= {".key": Name.Attribute, "2": Number, "'%'": String, "x": Name, "% why": Comment}
    assert wanted.items() <= found.items()


def test_no_text_is_lost():
    for path in [*ROOT.glob("examples/*.pccp"), *ROOT.glob("stdlib/*.pccp")]:
        text = path.read_text("utf-8")
        assert "".join(word for _, word in PccpLexer().get_tokens(text)) == text


def test_the_lexer_is_registered():
    points = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["entry-points"]
    assert points["pygments.lexers"] == {"pccp": f"{PccpLexer.__module__}:{PccpLexer.__name__}"}
