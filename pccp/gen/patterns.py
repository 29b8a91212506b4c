"""Numbers the strings of a regular expression: the short ones first, and then by their characters.

Python's own parser reads the pattern. Its automaton is made deterministic, so that a string which
matches in two ways counts once.
"""

from __future__ import annotations

import functools
import itertools
import re
import warnings
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from re import _compiler, _parser  # type: ignore[attr-defined]
from typing import Any

from pccp.model.graphs import strong_components
from pccp.support.errors import LimitError, SourceError, UnsupportedError
from pccp.support.text import shortened

#: A class with no end, such as `.`, `\\w` or `[^a]`, gives only these and the characters that the
#: pattern names.
_PRINTABLE = frozenset(map(chr, range(32, 127)))
_MOST_STATES = 20_000
_MOST_CELLS = 3_000_000
_SURROGATES = range(0xD800, 0xE000)
_REPEATS = ("MAX_REPEAT", "MIN_REPEAT")
_CHARACTERS = ("LITERAL", "NOT_LITERAL", "ANY", "IN")
_UNSUPPORTED = {
    "GROUPREF": "a reference to a group, so it is not regular",
    "GROUPREF_EXISTS": "a condition on a group, so it is not regular",
    "AT": "an anchor or a word boundary that is not at its start or end",
    "ASSERT": "a lookbehind, or a lookahead that is not at its start",
    "ASSERT_NOT": "a lookbehind, or a lookahead that is not at its start",
}
_END = 0
#: For the whole pattern and for each lookahead, the states that a prefix leads to.
State = tuple[frozenset[int], ...]


class _Automaton:
    """Thompson's construction, from the end of the pattern to its start."""

    def __init__(self, pattern: re.Pattern[str]) -> None:
        self._text = shortened(repr(pattern.pattern))
        with warnings.catch_warnings(action="ignore"):
            self._parsed = _parser.parse(pattern.pattern, pattern.flags)
        self._alphabet = _PRINTABLE.union(_named_in(self._parsed))
        #: For each state, the characters that it reads or None, and the states that follow.
        self.reads: list[frozenset[str] | None] = [None]
        self._following: list[list[int]] = [[]]
        self._classes: dict[object, frozenset[str]] = {}
        items, flags = list(self._parsed), self._parsed.state.flags
        self._wanted, starts = [True], [0]
        while (
            items and str(items[0][0]) in ("AT", "ASSERT", "ASSERT_NOT") and _is_at_start(items[0])
        ):
            kind, argument = items.pop(0)
            if str(kind) != "AT":
                anything = self._state(None, [_END])
                self._following[anything].append(self._state(self._alphabet, [anything]))
                self._wanted.append(str(kind) == "ASSERT")
                starts.append(self._sequence(argument[1], anything, flags, True, True))
        starts[0] = self._sequence(items, _END, flags, True, True)
        self.start: State = tuple(self._closure([each]) for each in starts)

    def _state(self, reads: frozenset[str] | None, following: list[int]) -> int:
        if len(self.reads) > 10 * _MOST_STATES:
            raise self.too_large()
        self.reads.append(reads)
        self._following.append(following)
        return len(self.reads) - 1

    def too_large(self) -> LimitError:
        return LimitError(f"gen.text: the pattern {self._text} has too many states; shorten it")

    def _sequence(self, items: Any, then: int, flags: int, at_start: bool, at_end: bool) -> int:
        for i in reversed(range(len(items))):
            then = self._item(
                items[i], then, flags, at_start and i == 0, at_end and i == len(items) - 1
            )
        return then

    def _item(self, item: Any, then: int, flags: int, at_start: bool, at_end: bool) -> int:
        kind, argument = str(item[0]), item[1]
        if kind in _CHARACTERS:
            return self._state(self._characters(item, flags), [then])
        if kind == "BRANCH":
            return self._state(
                None, [self._sequence(x, then, flags, at_start, at_end) for x in argument[1]]
            )
        if kind == "SUBPATTERN":
            _, added, removed, inner = argument
            return self._sequence(inner, then, (flags | added) & ~removed, at_start, at_end)
        if kind in _REPEATS:
            return self._repeated(argument, then, flags)
        if kind == "AT" and at_start and _is_at_start(item):
            return then
        if kind == "AT" and at_end and str(argument) in ("AT_END", "AT_END_STRING"):
            return _END
        cause = _UNSUPPORTED.get(kind, "an atomic group or a possessive repeat")
        raise UnsupportedError(f"gen.text: the pattern {self._text} has {cause}")

    def _repeated(self, repeat: Any, then: int, flags: int) -> int:
        least, most, inner = repeat
        if max(least, 0 if most == _parser.MAXREPEAT else most) > _MOST_STATES:
            raise self.too_large()
        start = self._state(None, [then])
        if most == _parser.MAXREPEAT:
            self._following[start].append(self._sequence(inner, start, flags, False, False))
        else:
            for _ in range(most - least):
                start = self._state(None, [then, self._sequence(inner, start, flags, False, False)])
        for _ in range(least):
            start = self._sequence(inner, start, flags, False, False)
        return start

    def _characters(self, item: Any, flags: int) -> frozenset[str]:
        """Asks Python which characters fit, so that classes and flags mean what they do there."""
        key = repr(item), flags
        if key not in self._classes:
            state = _parser.State()
            state.flags = flags
            matches = _compiler.compile(_parser.SubPattern(state, [item]), flags).fullmatch
            self._classes[key] = frozenset(filter(matches, self._alphabet))
        return self._classes[key]

    def _closure(self, states: Iterable[int]) -> frozenset[int]:
        seen, pending = set[int](), list(states)
        while pending:
            if (state := pending.pop()) not in seen:
                seen.add(state)
                pending += self._following[state] if self.reads[state] is None else []
        return frozenset(x for x in seen if x == _END or self.reads[x] is not None)

    def groups(self) -> list[str]:
        """Sorts the alphabet into runs of characters that no part of the pattern tells apart."""
        classes = list(set(self._classes.values()))
        runs = itertools.groupby(sorted(self._alphabet), lambda x: [x in each for each in classes])
        return ["".join(run) for _, run in runs]

    def after(self, state: State, character: str) -> State:
        return tuple(
            self._closure(self._following[x][0] for x in own if character in (self.reads[x] or ()))
            for own in state
        )

    def accepts(self, state: State) -> bool:
        return [_END in own for own in state] == self._wanted


def _is_at_start(item: Any) -> bool:
    kind, argument = item
    return str(argument).startswith("AT_BEGINNING") if str(kind) == "AT" else argument[0] > 0


def _named_in(part: Any) -> Iterable[str]:
    if isinstance(part, tuple) and len(part) == 2 and str(part[0]) in ("LITERAL", "RANGE"):
        low, high = part[1] if isinstance(part[1], tuple) else [part[1]] * 2
        yield from (chr(code) for code in range(low, high + 1) if code not in _SURROGATES)
    elif isinstance(part, tuple | list | _parser.SubPattern):
        for each in part:
            yield from _named_in(each)


class Language:
    """All strings of a pattern."""

    def __init__(self, pattern: re.Pattern[str]) -> None:
        self._automaton = automaton = _Automaton(pattern)
        groups, states, numbers = automaton.groups(), [automaton.start], {automaton.start: 0}
        #: For each state, runs of characters in order, each with the state that it leads to.
        self.moves: list[list[tuple[str, int]]] = []
        for state in states:
            self.moves.append([])
            for group in groups:
                if (following := automaton.after(state, group[0]))[0]:
                    if following not in numbers:
                        numbers[following] = len(states)
                        states.append(following)
                    self.moves[-1].append((group, numbers[following]))
            if len(states) > _MOST_STATES:
                raise automaton.too_large()
        #: For each length, how many ways each state has to end after so many more characters.
        self._ways = [{n: 1 for n, state in enumerate(states) if automaton.accepts(state)}]
        self._sources: list[dict[int, int]] = [{} for _ in states]
        for number, own in enumerate(self.moves):
            for group, target in own:
                self._sources[target][number] = self._sources[target].get(number, 0) + len(group)
        self._cells = 0

    def ways(self, length: int) -> dict[int, int]:
        while len(self._ways) <= length:
            found: dict[int, int] = {}
            for target, count in self._ways[-1].items():
                for state, characters in self._sources[target].items():
                    found[state] = found.get(state, 0) + characters * count
            self._ways.append(found)
            self._cells += len(found) * (1 + len(self._ways) // 64)
            if self._cells > _MOST_CELLS:
                raise self._automaton.too_large()
        return self._ways[length]

    def count(self, length: int) -> int:
        return self.ways(length).get(0, 0)

    def shortest(self) -> int | None:
        return next((n for n in range(len(self.moves)) if self.count(n)), None)

    @functools.cached_property
    def longest(self) -> int | None:
        """None says that there is no longest string."""
        sources, alive = self._sources, _reaching(self._sources, set(self._ways[0]))
        for first, *others in strong_components(list(map(list, sources))):
            if first in alive and (others or first in sources[first]):
                return None
        return next(n for n in itertools.count() if not self.ways(n + 1))


def _reaching(sources: list[dict[int, int]], ends: set[int]) -> set[int]:
    pending = list(ends)
    for state in pending:
        pending += [each for each in sources[state] if each not in ends]
        ends.update(sources[state])
    return ends


@functools.lru_cache(maxsize=128)
def language_of(pattern: str | re.Pattern[str]) -> Language:
    try:
        return Language(re.compile(pattern))
    except (re.error, OverflowError) as error:
        raise SourceError(f"gen.text: {shortened(repr(pattern))} is no pattern: {error}") from None


class Strings:
    """The strings of a language that have one of some lengths, numbered from 0."""

    def __init__(self, language: Language, lengths: Sequence[int]) -> None:
        self._language = language
        self.lengths = [length for length in lengths if language.count(length)]
        #: The first number of each length, and then the count of all.
        self.starts = list(itertools.accumulate(map(language.count, self.lengths), initial=0))

    def at(self, number: int) -> str:
        position = bisect_right(self.starts, number) - 1
        number, state, found = number - self.starts[position], 0, []
        moves, ways_of = self._language.moves, self._language.ways
        for left in reversed(range(self.lengths[position])):
            ways = ways_of(left)
            for group, state in moves[state]:  # noqa: B020
                each = ways.get(state, 0)
                if number < each * len(group):
                    index, number = divmod(number, each)
                    found.append(group[index])
                    break
                number -= each * len(group)
        return "".join(found)

    def starting_with(self, prefix: str, *, exactly: bool = False) -> list[int]:
        """Returns the ranges of the strings that have the prefix, or that are it."""
        found: list[int] = []
        for length, number in zip(self.lengths, self.starts, strict=False):
            if length == len(prefix) or (length > len(prefix) and not exactly):
                found += self._range(prefix, length, number)
        return found

    def _range(self, prefix: str, length: int, number: int) -> list[int]:
        state = 0
        for done, character in enumerate(prefix, 1):
            ways = self._language.ways(length - done)
            for group, state in self._language.moves[state]:  # noqa: B020
                index = group.find(character)
                number += ways.get(state, 0) * (len(group) if index < 0 else index)
                if index >= 0:
                    break
            else:
                return []
        count = self._language.ways(length - len(prefix)).get(state, 0)
        return [number, number + count - 1] if count else []
