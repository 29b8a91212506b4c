import pytest
from support import spelt

import pccp

TEXT = "% Café\ngröße(X) :-\n\tchoose(X, [thé, 'crème brûlée']).\n?- größe(X).\n"


def stores(path):
    return [spelt(outcome.store) for outcome in pccp.load(path).run(exact=True).outcomes]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_as_editors_save_them(tmp_path, encoding, ending):
    path = tmp_path / "a.pccp"
    path.write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert stores(path) == ["'crème brûlée'", "thé"]


def test_accents_match_however_they_are_composed():
    assert pccp.eval("X = caf\u00e9, X = cafe\u0301").outcomes[0].store == {"X": "café"}


def test_a_damaged_file_is_named_with_the_place(tmp_path):
    path = tmp_path / "a.pccp"
    path.write_bytes("% é\n?- X = ".encode() + b"\xff.")
    with pytest.raises(pccp.SourceError, match=r"a\.pccp:2:8: the text is not valid UTF-8"):
        pccp.load(path)


def write(folder, **files):
    for name, text in files.items():
        path = folder / (name.replace("__", "/") + ".pccp")
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
    return folder / "main.pccp"


def test_use_is_relative_and_may_go_in_circles(tmp_path):
    main = write(
        tmp_path,
        main=':- use("lib/a.pccp").\nown(1).\n?- a(X), own(Y).',
        lib__a=':- use("b.pccp").\nown(2).\na([X, Y]) :- b(X), own(Y).\n?- fail.',
        lib__b=':- use("a.pccp"), use("../main.pccp").\nb(7).',
    )
    assert stores(main) == ["[7, 2]; 1"]


def test_a_name_from_two_files_is_refused(tmp_path):
    main = write(tmp_path, main=':- use("a.pccp"), use("b.pccp").\n?- p.', a="p.", b="p.")
    with pytest.raises(pccp.SourceError, match="defined in both"):
        pccp.load(main)


def test_an_error_in_a_used_file_names_that_file(tmp_path):
    main = write(tmp_path, main=':- use("a.pccp").', a="\np :- q.")
    with pytest.raises(pccp.SourceError, match=r"a\.pccp:2:6"):
        pccp.load(main)
