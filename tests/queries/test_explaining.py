from unittest import mock

import pytest

import pccp
from pccp.support.limits import Budget


def test_a_quick_proof_gets_a_quick_explanation():
    """Without its domains the search never ends, so some trials use all that they are allowed."""
    text = "X in 0..1, Y in 0..sup, Y * Y mod 4 = 3 * X, X = 1, Y < 1"
    with (
        mock.patch.object(Budget, "check", autospec=True, side_effect=Budget.check) as check,
        pytest.raises(pccp.NoSolutionError),
    ):
        pccp.parse(text).sample(1)
    assert 0 < check.call_count < 100
