"""What symbolic values share while a predicate runs on them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from contextvars import ContextVar
from types import CodeType
from typing import Any

from pccp.model.model import Model, Variable
from pccp.support.errors import Place, SourceError
from pccp.support.limits import Clock

#: One case may try so many assignments on plain values, which takes a few seconds.
_MOST_TRIALS = 200_000


class SymbolicUseError(SourceError, TypeError):
    """A symbolic value stands where Python needs a plain one."""


class OpeningError(BaseException):
    """A predicate looks into parts that were left out of the model, so it must be built again.

    It is no `Exception`, so that the predicate does not catch it.
    """

    def __init__(self, parts: Iterable[Hashable]) -> None:
        super().__init__()
        self.parts = frozenset(parts)


class SymbolicScope:
    """The model that symbolic values belong to."""

    def __init__(self, clock: Clock) -> None:
        self.model = Model()
        self.clock = clock
        #: The place of the predicate that is being run.
        self.place = Place("<gen>", "", 0)
        #: Whether reals occur. Python computes those in doubles, and may disagree with the model.
        self.uses_reals = False
        #: One `Option` for each list of values, by that list's identity.
        self.options: dict[int, Any] = {}
        #: The user's code that has run on symbolic values, with its globals.
        self.code_run: dict[CodeType, dict[str, Any]] = {}
        #: While each path of some code is followed, these answer `bool` for a condition, and give
        #: an integer one of its values. The second returns None if there are too many.
        self.decide: Callable[[Any], bool] | None = None
        self.pick: Callable[[Any], int | None] | None = None
        #: The variables that a predicate gets as plain values, and those for which that would help.
        self.plain: set[Variable] = set()
        self.wanted_plain: set[Variable] = set()
        #: The soft constraints of the present path, each with its file and line.
        self.softs: list[tuple[Hashable, Any]] = []
        #: It is kept here as well as raised, since a bare `except` would hide it.
        self.opening: OpeningError | None = None
        #: Whether the user's `isinstance` takes a variable for the plain number that it will be.
        self.shows_plain_types = False
        self.trials_left = _MOST_TRIALS


#: The scope whose predicate is running, for a soft constraint that has no symbolic value in it.
RUNNING: ContextVar[SymbolicScope | None] = ContextVar("scope", default=None)
