"""Bytes become the text that was saved, or an error with a place."""

import random

import pytest

from pccp import SourceError
from pccp.syntax.source import from_bytes

# Statistical detection takes several of these for another encoding.
AWKWARD = ["?- X = '±½'.", "A: €5, €5\n", "?- X = '→∀'.", "A: " + "中文测试" * 200, "X", "é: a\n"]
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


def texts(letters):
    chance = random.Random(0)
    return ["a" + "".join(chance.choices(letters, k=chance.randrange(30))) for _ in range(200)]


@pytest.mark.parametrize("encoding", UNICODE)
def test_unicode_is_never_taken_for_another_encoding(encoding):
    for text in ["", "# coding: cp1252\né", *AWKWARD, *texts("a \n:é±½€—中😀\x01")]:
        source = from_bytes(text.encode(encoding), "f")
        assert (source.text, source.notices) == (text, ())


def test_windows_1252_gets_a_warning():
    for text in texts("a \n:é±½€“"):
        source = from_bytes(f"ü {text}".encode("cp1252"), "f")
        assert source.text == f"ü {text}"
        assert [str(notice.place) for notice in source.notices] == ["f:1:1"]


def test_a_comment_in_another_code_page_does_not_refuse_the_file():
    assert from_bytes("% ť\nX = '€'".encode("cp1250"), "f").text.endswith("\nX = '€'")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("é\nab".encode() + b"\xff", "f:2:3: the text is not valid UTF-8"),
        ("a\ufffd".encode() + b"\xff", "f:1:3: the text is not valid UTF-8"),
        ("a\nb".encode("utf-8-sig") + b"\xe9.", "f:2:2: the text is not valid UTF-8"),
        ("a\nbc".encode("utf-16")[:-1], "f:2:2: the text is not valid UTF-16"),
        ("a\nbc".encode("utf-16-be")[:-1], "f:2:2: the text is not valid UTF-16-BE"),
        ("a\nbc".encode("utf-32")[:-1], "f:2:2: the text is not valid UTF-32"),
    ],
    ids=range(6),
)
def test_damage_is_named_with_its_place(data, message):
    with pytest.raises(SourceError, match=message):
        from_bytes(data, "f")
