"""Constant folding: computes what a term's constants decide, with the runtime's own evaluator."""

from __future__ import annotations

from pccp.engine.store import Store
from pccp.model.expr import UNDEFINED
from pccp.model.meaning import is_constant
from pccp.runtime import core
from pccp.runtime.agenda import Agenda
from pccp.runtime.core import CoreTerm, leaf
from pccp.runtime.evaluator import Evaluator
from pccp.runtime.values import WILDCARD, Ref, Seq, Structure, make_list
from pccp.support.errors import LimitError, SourceError, UnsupportedError
from pccp.support.limits import Clock


class ConstantFolder:
    def __init__(self) -> None:
        self.agenda = Agenda(Store(Clock()))
        self._evaluator = Evaluator(self.agenda)
        #: A branch may hold an error for some values of a parameter, and be taken only for others.
        self.defers_errors = False

    def fold(self, term: CoreTerm) -> CoreTerm:
        """Folds to a constant if it can. Raises the errors that all values would meet."""
        known = [is_known(arg) for arg in term.args]
        if not all(known) and not any(arg.tag in (core.CONSTANT, core.LIST) for arg in term.args):
            return term
        trial = CoreTerm(term.tag, term.place, [self.stand_in(arg) for arg in term.args], term.op)
        trial.flags, trial.value = term.flags, term.value
        mark = self.agenda.store.mark()
        try:
            value = self._evaluator.value(trial, [])
        except (LimitError, UnsupportedError):
            # These count only if a run gets here.
            return term
        except SourceError:
            if not self.defers_errors:
                raise
            return term
        finally:
            self.agenda.store.undo(mark)
        if value is UNDEFINED and term.tag == core.INDEX:
            # A run can then say which index was out of range.
            return term
        return leaf(core.CONSTANT, value, term.place) if all(known) and _is_plain(value) else term

    def constant(self, term: CoreTerm, size: int) -> object | None:
        """Returns the value of a term in a frame of this size, if it has one without a run."""
        value = self._evaluator.value(term, [Ref(self.agenda.store) for _ in range(size)])
        return value if _is_plain(value) and value is not UNDEFINED else None

    def stand_in(self, term: CoreTerm) -> CoreTerm:
        """The term with unbound variables for all that is not known of it."""
        if is_known(term):
            return term
        value: object = Ref(self.agenda.store)
        if term.tag == core.LIST:
            items = [arg.value if is_known(arg) else Ref(self.agenda.store) for arg in term.args]
            value = make_list(items[:-1], items[-1]) if term.flags[0] else make_list(items)
        return leaf(core.QUOTE, value, term.place)


def is_known(term: CoreTerm) -> bool:
    return term.tag == core.CONSTANT and term.value is not WILDCARD


def _is_plain(value: object) -> bool:
    """Whether all runs can share it. A list with a tail changes when it is gathered."""
    if isinstance(value, Structure):
        value = value.parts
    if isinstance(value, Seq):
        return value.ground and value.tail is None
    return is_constant(value)
