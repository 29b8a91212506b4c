"""The core language. A running process is a node of it plus a frame, so processes are data."""

from __future__ import annotations

from typing import Final, TypeAlias, final

from mypy_extensions import i64

from pccp.model.expr import Op
from pccp.support.errors import Place, SourceError

#: The depth of the call, then a value for each variable. In the standard library, the place of the
#: user's call comes last. A frame is never changed once a process has it.
Frame: TypeAlias = list[object]

# Terms. Those from COMPARE on are constraints.
#: `value`, which has no variables.
CONSTANT: Final = 0
SLOT: Final = 1
#: `value`, which was computed earlier and may have changed since.
QUOTE: Final = 2
#: `flags[i]` is set if `args[i]` is subtracted.
SUM: Final = 3
ARITHMETIC: Final = 4
#: `flags[0]` is set if the last of `args` is the tail.
LIST: Final = 5
#: `args` are a list or a record, and then indices and keys. See also `is_spelt_key`.
INDEX: Final = 6
RANGE: Final = 7
UNION: Final = 8
LAW: Final = 9
#: `op` over the items of a list.
AGGREGATE: Final = 10
LENGTH: Final = 11
#: `args` are the source of `slot`, the element and the conditions. `flags[0]` splices the element.
COMPREHENSION: Final = 12
#: `value` is the `Layout` of `args`.
RECORD: Final = 13
#: `args` are a condition, and the values where it holds and where it does not. If `flags[0]`
#: is set, neither may be evaluated before that is known.
CONDITIONAL: Final = 14
#: A list that must have `value` items, or at least so many if `flags[0]` is set.
UNPACKED: Final = 15
FLOOR: Final = 16
POPCOUNT: Final = 17
#: `value` is a `PythonFunction`.
APPLY: Final = 18
KEYS: Final = 19
COMPARE: Final = 20
MEMBER: Final = 21
MEMBERS: Final = 22
CONNECTIVE: Final = 23
#: A connective over the items of a list.
QUANTIFIER: Final = 24
#: A constraint over lists. If `op` is GLOBAL, then `value` is its `Global`.
GLOBAL: Final = 25
#: `value` is a constraint of a `Model`, whose variable i is in slot i + 1.
EXPRESSION: Final = 26


@final
class CoreTerm:
    def __init__(self, tag: i64, place: Place, args: list[CoreTerm], op: Op = Op.SUM) -> None:
        self.tag = tag
        # Compiled code would check a `Place` on every read.
        self.origin: object = place
        self.args = args
        self.op = op
        self.value: object = None
        self.slot: i64 = 0
        self.flags: list[bool] = []
        #: Kept by `footprints`.
        self.footprint: object = None

    @property
    def place(self) -> Place:
        assert isinstance(self.origin, Place)
        return self.origin

    def moved(self, place: Place) -> CoreTerm:
        """Returns the same term, for whose errors this place is named."""
        term = CoreTerm(self.tag, place, self.args, self.op)
        term.value, term.slot, term.flags = self.value, self.slot, self.flags
        return term

    def error(self, message: str) -> SourceError:
        return SourceError(message, self.place)


def calls_python(term: CoreTerm) -> bool:
    return term.tag == APPLY or any(calls_python(arg) for arg in term.args)


def leaf(tag: i64, value: object, place: Place) -> CoreTerm:
    term = CoreTerm(tag, place, [])
    term.value = value
    return term


def slot_term(slot: i64, place: Place) -> CoreTerm:
    term = CoreTerm(SLOT, place, [])
    term.slot = slot
    return term


def spelt_key(key: object, place: Place) -> CoreTerm:
    term = leaf(CONSTANT, key, place)
    term.flags = [True]
    return term


def is_spelt_key(term: CoreTerm) -> bool:
    """Whether the program spells the key out. A record must then have that field."""
    return term.tag == CONSTANT and len(term.flags) > 0


def relating(op: Op, left: object, right: object, place: Place) -> CoreTerm:
    """A comparison of two values."""
    return CoreTerm(COMPARE, place, [leaf(QUOTE, left, place), leaf(QUOTE, right, place)], op)


# Goals.
TELL: Final = 0
PARALLEL: Final = 1
CALL: Final = 2
#: `goals` are the two branches.
IF: Final = 3
#: `slots` are the loop's variable, then the variables that are new on each turn.
FORALL: Final = 4
#: `terms` are a label and perhaps a colour.
VERTEX: Final = 5
EDGE: Final = 6
HAS_LENGTH: Final = 7
#: `terms` are the variable, the law and the options. `slots` are the variables of its process.
CHOOSE: Final = 8
CHOOSE_RANGE: Final = 9

_NO_NAMES: Final[dict[int, str]] = {}


@final
class Goal:
    def __init__(self, tag: i64, place: Place, terms: list[CoreTerm], goals: list[Goal]) -> None:
        self.tag = tag
        self.origin: object = place
        self.terms = terms
        self.goals = goals
        self.slots: list[int] = []
        self.procedure: Procedure | None = None
        #: It belongs to a choice, so its waiting is not reported.
        self.of_choice = tag >= CHOOSE
        #: Whether there is a call in it.
        self.calls: bool = tag == CALL or any(goal.calls for goal in goals)
        self.only_constrains: bool = (
            tag != CALL and tag < HAS_LENGTH and all(goal.only_constrains for goal in goals)
        )
        #: It is an `if` on a remainder or on bits, which bounds say little about.
        self.is_periodic: bool = tag == IF and _is_periodic(terms[0])
        #: It is an `if` that only spares needless work. It takes its first branch rather than wait.
        self.is_a_shortcut = False
        #: It only marks its first term as a decision that sees the next, for `decide`.
        self.is_a_decision = False
        #: Whether a conflict can name it: the user wrote it, and to them it is one constraint.
        self.can_conflict = False
        self.in_library = False
        #: The variables of its clause, by their slots.
        self.names: dict[int, str] = _NO_NAMES
        #: The node of the syntax tree that it stems from, if the user wrote it as one process.
        self.written: object = None
        #: Kept by `footprints`.
        self.footprint: object = None
        self._can_draw: bool | None = None

    def can_draw(self) -> bool:
        """Whether there is a choice in it, or in a procedure that it can come to."""
        if self._can_draw is None:
            pending: list[Goal] = [self]
            seen: set[Procedure] = set()
            while pending and pending[-1].tag < CHOOSE:
                goal = pending.pop()
                pending += goal.goals
                if goal.procedure is not None and goal.procedure not in seen:
                    seen.add(goal.procedure)
                    pending += [clause.body for clause in goal.procedure.clauses]
            self._can_draw = bool(pending)
        return self._can_draw

    @property
    def place(self) -> Place:
        assert isinstance(self.origin, Place)
        return self.origin


def _is_periodic(term: CoreTerm) -> bool:
    if term.tag == ARITHMETIC and term.op in (Op.MOD, Op.REM, Op.BIT_AND, Op.BIT_OR, Op.BIT_XOR):
        return True
    return any(_is_periodic(arg) for arg in term.args)


@final
class Clause:
    def __init__(
        self, size: i64, selector: CoreTerm | None, targets: list[int], body: Goal
    ) -> None:
        #: The length of its frames.
        self.size: i64 = size + (1 if body.in_library else 0)
        #: What the first argument must match, if the procedure has several clauses.
        self.selector = selector
        #: The slot that each argument goes to.
        self.targets = targets
        self.body = body
        #: What the user calls each slot. The standard library's clauses have no names here.
        self.names: dict[int, str] = {}


def arguments_of_fact(clause: Clause) -> list[CoreTerm] | None:
    """Returns the terms of a clause's head, if it has a selector and only equates them."""
    goals = clause.body.goals if clause.body.tag == PARALLEL else [clause.body]
    if clause.selector is None or len(goals) != len(clause.targets) - 1:
        return None
    found = [clause.selector]
    for goal, target in zip(goals, clause.targets[1:], strict=True):
        test = goal.terms[0] if goal.tag == TELL else None
        if test is None or test.tag != COMPARE or test.op is not Op.EQ:
            return None
        if test.args[0].tag != SLOT or int(test.args[0].slot) != target:
            return None
        found.append(test.args[1])
    return found


@final
class Procedure:
    def __init__(self, name: str, arity: int, standard: bool) -> None:
        self.name = name
        self.arity = arity
        self.clauses: list[Clause] = []
        #: It is from the standard library.
        self.standard = standard
        #: The procedure of which this one only computes whether it holds, and perhaps its value.
        self.original: Procedure | None = None
        self.is_being_compiled = False
        #: It is such a one, which never fails, and has made a value of each `if` of the original.
        self.is_a_conditional = False
        #: As a function, it gives its first argument and not its last.
        self.gives_first = False
        #: Kept by `selection` and by `fact_tables`.
        self.index: object = None
        self.columns: object = None


@final
class Labelling:
    """`labelling_findall`. Both terms are slots."""

    def __init__(self, options: CoreTerm, variables: CoreTerm, name: str) -> None:
        self.options = options
        self.variables = variables
        #: What to call the variables.
        self.name = name


@final
class Query:
    def __init__(self, goal: Goal, size: int, slots: dict[str, int], shown: list[str]) -> None:
        self.goal = goal
        self.size = size
        #: Of every variable that is not local to a binder.
        self.slots = slots
        self.shown = shown
        #: Whether some variable could be given a real value.
        self.has_reals = False
        #: Whether it can come to a `vertex` or an `edge`.
        self.has_graph = False
        #: Whether it can come to a random choice.
        self.has_choices = False
        #: Whether it can come to an index in the user's own files.
        self.has_indices = False
        #: Where each of those variables first stands.
        self.places: dict[str, Place] = {}
        #: The `Host` of its program.
        self.host: object = None
        self.labelling: Labelling | None = None
        #: Whether a run succeeds only if search finds a solution of its store.
        self.needs_solution = False
        #: Whether it has a `minimize` or a `maximize`, which only `solve` heeds.
        self.states_objective = False
        #: The slot of what is to be minimised.
        self.objective: CoreTerm | None = None
        #: That is the negation of what was asked for.
        self.maximises = False
