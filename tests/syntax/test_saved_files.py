import json
import unicodedata

import pytest

import pccp

MODEL = "Café: crème brûlée, tea\nSize: -1, 1234.5\n"
ROWS = [{"Café": "crème brûlée", "Size": -1}, {"Café": "tea", "Size": 1234.5}]
CSV = "Café;Size\ncrème brûlée;-1\ntea;1234.5\n"


def coverage(text, folder):
    (folder / "rows").write_text(text, "utf-8")
    return pccp.parse(MODEL).coverage(folder / "rows", t=1)


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(ROWS),
        json.dumps(ROWS, indent=2),
        "\n".join(json.dumps(row, indent=2) for row in ROWS),
        unicodedata.normalize("NFD", CSV),
        CSV.replace(" ", "\xa0").replace("-", "\u2212"),
        *(CSV.replace("1234.5", size) for size in ("1,234.50", "1.234,5", "1\xa0234,5")),
    ],
    ids=range(8),
)
def test_rows_as_they_are_saved(text, tmp_path):
    assert coverage(text, tmp_path).complete


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(ROWS)[:-1], r"1:1: this \[ is never closed"),
        ("// mine\n" + json.dumps(ROWS[0]), "1:1: this is not JSON, as the rows below it are"),
        ('{"Size": ' + "[" * 100_000, "nested too deeply"),
        (CSV.replace("Size", "Size;Remarks"), "no variable Remarks; leave that column out"),
    ],
    ids=range(4),
)
def test_the_message_names_the_cause(text, message, tmp_path):
    with pytest.raises(pccp.SourceError, match=message):
        coverage(text, tmp_path)


def test_a_rule_matches_a_value_that_looks_the_same():
    rule = unicodedata.normalize("NFD", '[Size] < 0 AND [Cafe] = "CRÈME\xa0brûlée";')
    assert pccp.parse(MODEL.replace("Café", "Cafe") + rule).count() == 1


@pytest.mark.parametrize(
    ("values", "cells"), [("1200, 1514", "1,200 1.514"), ("1, '1.0'", "1 1.0")]
)
def test_the_model_tells_what_a_sample_means(values, cells, tmp_path):
    (tmp_path / "rows").write_text("N\n" + (cells.replace(" ", "\n") + "\n") * 100)
    assert pccp.parse(f"N in {{{values}}}").audit(samples=tmp_path / "rows").verdict == "accept"
