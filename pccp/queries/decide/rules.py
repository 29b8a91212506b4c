"""Writes a game's policy as rules, under the names that the program gives its decisions."""

from __future__ import annotations

import re
from typing import Any

from pccp.games.game import Game, Policy
from pccp.queries.decide.result import Rule
from pccp.queries.values import Value, from_snapshot, row_key
from pccp.simulation.direction.decisions import DecisionSite
from pccp.simulation.vectors.scalars import snapshot_of
from pccp.support.text import numbered

_ITEM = re.compile(r"(.+)\[(\d+)]")
#: The rules of a decision, by the names and the snapshots of what it sees.
_Table = dict[tuple[tuple[str, ...], tuple[object, ...]], Value]


def rules_of(game: Game, policy: Policy, order: list[DecisionSite]) -> dict[str, list[Rule]]:
    """`order` has the sites as the program has them."""
    names: dict[tuple[str, int], str] = {}
    for site in order:
        names.setdefault((site.name, site.clause), numbered(site.name, names.values()))
    tables: dict[str, _Table] = {name: {} for name in names.values()}
    for number, action in policy.items():
        situation: Any = game.situations[number]
        site, seen = situation
        key = site.seen, tuple(map(snapshot_of, seen))
        tables[names[site.name, site.clause]][key] = from_snapshot(snapshot_of(action))
    return {
        name: [
            Rule(dict(zip(labels, map(from_snapshot, seen), strict=True)), table[labels, seen])
            for labels, seen in sorted(table, key=lambda key: (key[0], row_key(key[1])))
        ]
        for name, table in _with_whole_lists(tables).items()
        if table
    }


def _with_whole_lists(tables: dict[str, _Table]) -> dict[str, _Table]:
    """The items of a list become one decision, if all are decided on the same sight."""
    items: dict[str, list[str]] = {}
    for name in tables:
        match = _ITEM.fullmatch(name)
        items.setdefault(match[1] if match else name, []).append(name)
    joined: dict[str, _Table] = {}
    for stem, names in items.items():
        in_order = [f"{stem}[{i + 1}]" for i in range(len(names))]
        keys = tables[names[0]].keys()
        if set(names) == set(in_order) and all(tables[name].keys() == keys for name in names):
            joined[stem] = {key: [tables[name][key] for name in in_order] for key in keys}
        else:
            joined |= {name: tables[name] for name in names}
    return joined if joined.keys() == tables.keys() else _with_whole_lists(joined)
