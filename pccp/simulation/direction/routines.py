"""Makes a routine of a recursive procedure, for the pattern of the arguments that it is given.

A pattern says which arguments are outputs, as a mode does in Mercury. Of the inputs it keeps the
constants and the shapes that all calls share, which is their most specific generalisation.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final

from pccp.runtime.core import CoreTerm, Procedure
from pccp.simulation.direction.scene import Scene
from pccp.simulation.direction.steps import Operand, Register, Routine
from pccp.simulation.direction.values import Unknown, WaitsError, holes_in, is_ground
from pccp.simulation.vectors.kinds import Compound, is_constant
from pccp.simulation.vectors.rows import are_alike
from pccp.support.text import symbol_text

_OUTPUT: Final = object()
_ANY: Final = object()
#: A longer list is passed as a whole.
_LONGEST_SHAPE: Final = 64

Pattern = tuple[Any, ...]
Mode = tuple[Procedure, tuple[bool, ...]]


class _TooSpecificError(Exception):
    """A recursive call does not fit the pattern of the routine that is being written."""

    def __init__(self, mode: Mode) -> None:
        self.mode = mode


class Routines:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._patterns: dict[Mode, Pattern] = {}
        self._made: dict[tuple[Procedure, Pattern], Routine] = {}
        self._impossible: dict[tuple[Procedure, Pattern], WaitsError] = {}
        self._under_way: set[Mode] = set()

    def call(
        self,
        procedure: Procedure,
        args: list[Any],
        term: CoreTerm,
        enter: Callable[[list[Any]], None],
    ) -> None:
        """`enter` starts the procedure on some arguments, and must not depend on these."""
        scene = self._scene
        mode = procedure, tuple(map(is_ground, args))
        given = [
            scene.operand(x, term) if is_in else _OUTPUT
            for x, is_in in zip(args, mode[1], strict=True)
        ]
        outputs = [arg for arg, is_in in zip(args, mode[1], strict=True) if not is_in]
        old = self._patterns.get(mode)
        pattern = self._patterns[mode] = tuple(map(_generalised, old or given, given))
        if mode in self._under_way and pattern != old:
            raise _TooSpecificError(mode)
        try:
            routine = self._routine(mode, term, enter)
        except WaitsError as waits:
            holes = [list(holes_in(output)) for output in outputs]
            middles = [each[len(each) // 2] for each in holes]
            raise WaitsError(
                middles, waits.reason, waits.place, is_telling=waits.is_telling
            ) from None
        inputs = _varying_parts(self._patterns[mode], given)
        results = scene.emitter.call(routine, term, inputs, len(outputs)).results
        for output, result in zip(outputs, results, strict=True):
            scene.unify(output, result, term)

    def _routine(self, mode: Mode, term: CoreTerm, enter: Callable[[list[Any]], None]) -> Routine:
        procedure = mode[0]
        while (key := (procedure, self._patterns[mode])) not in self._made:
            if key in self._impossible:
                raise self._impossible[key]
            earlier = self._made.copy()
            self._made[key] = Routine(f"{symbol_text(procedure.name)}/{procedure.arity}")
            self._under_way.add(mode)
            try:
                self._write(self._made[key], key[1], term, enter)
            except (WaitsError, _TooSpecificError) as error:
                # Routines that were made meanwhile may call this one.
                self._made = earlier
                if isinstance(error, WaitsError):
                    self._impossible[key] = error
                elif error.mode != mode:
                    raise
            finally:
                self._under_way.remove(mode)
        return self._made[key]

    def _write(
        self, routine: Routine, pattern: Pattern, term: CoreTerm, enter: Callable[[list[Any]], None]
    ) -> None:
        scene = self._scene
        args = [_instance(part, routine.parameters) for part in pattern]
        outputs = [arg for arg in args if type(arg) is Unknown]
        cells, scene.cells = scene.cells, None
        try:
            with scene.nested(routine) as attempt:
                succeeds = attempt.finish(lambda: enter(args))
                if succeeds and not all(map(is_ground, outputs)):
                    raise WaitsError([], f"{routine.name} leaves an argument without a value")
                routine.results = [scene.operand(x, term) if succeeds else None for x in outputs]
        finally:
            scene.cells = cells
        routine.drop_unused()


def _generalised(pattern: Any, operand: Operand) -> Any:
    if pattern is _OUTPUT or (
        is_constant(pattern) and type(pattern) is type(operand) and pattern == operand
    ):
        return pattern
    if are_alike([pattern, operand]) and len(pattern.parts) <= _LONGEST_SHAPE:
        return Compound(pattern.kind, tuple(map(_generalised, pattern.parts, operand.parts)))
    return _ANY


def _instance(pattern: Any, parameters: list[Register]) -> Any:
    if pattern is _ANY:
        parameters.append(Register())
        return parameters[-1]
    if type(pattern) is Compound and not pattern.is_constant:
        return Compound(pattern.kind, tuple(_instance(x, parameters) for x in pattern.parts))
    return Unknown() if pattern is _OUTPUT else pattern


def _varying_parts(patterns: Pattern, operands: Any) -> list[Operand]:
    found = []
    for pattern, operand in zip(patterns, operands, strict=True):
        if pattern is _ANY:
            found.append(operand)
        elif type(pattern) is Compound and not pattern.is_constant:
            found += _varying_parts(pattern.parts, operand.parts)
    return found
