import pytest
from support import ROOT, command

import pccp

DICE = ROOT / "examples" / "dice.pccp"


def test_known_values_are_bars_and_undetermined_stores_are_spans():
    [axes] = pccp.load(DICE).run(exact=True).plot().axes
    assert [round(bar.get_height() * 78) for bar in axes.patches] == [6, 5, 4, 3, 2, 13]
    spans = [line.get_xydata().tolist() for line in axes.lines if len(line.get_xdata()) == 2]
    assert (len(spans), spans[0]) == (5, [[1, 7 / 78], [2, 7 / 78]])


@pytest.mark.parametrize(
    "goal",
    [
        "choose(X, ['$a^$', '<b>', '日本']), Y = [X, _]",
        "choose(X, 1..300), Y = X",
        "choose(_X, 1..3), Y > _X",
        "choose(X, [1, 10^400])",
        "true",
    ],
)
def test_any_tally_can_be_drawn(goal, tmp_path):
    assert command("run", DICE, "--goal", goal, "--plot", tmp_path / "a.png").status == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_bad_name_is_refused_before_the_work(tmp_path):
    finished = command("run", DICE, "--plot", tmp_path / "a.bmp")
    assert (finished.status, finished.out) == (2, "")


def test_in_a_notebook_symbols_stay_text():
    program = pccp.parse("choose(X, ['<script>', b])")
    for result in (program.run(), program.solve()):
        assert "&lt;script&gt;" in result._repr_html_()
        assert "<table>" in result._repr_html_()
