"""What each built-in name means, for `:help` and for editors."""

from __future__ import annotations

import functools

from pccp.compiler import builtins

#: What is built in and is more than a row of the table of operators.
_FORMS = {
    "choose": "choose(X, Values - Weights, Process, Options)\n"
    "X is one of the values, by the weights. Weights, Process and Options may be left out.",
    "choose_range": "choose_range(X, [Min, Max] - Weights, Process, Options)\n"
    "X is drawn from Min..Max, whose ends may be unknown. Only the first two parts are needed.",
    "choose_decision": "choose_decision(C, [W1, W2], P1, P2, Options)\n"
    "With weight W1, tell C and run P1. With weight W2, tell not C and run P2.",
    "tell": "tell(C)\nAdd the constraint to the store. C alone does the same.",
    "ask": "ask(C, P), ask(C, P, Q)\nThe same as: if C then P else Q.",
    "if": "if C then P else Q\nWait until the store entails C (run P) or its negation (run Q).",
    "new": "new X, Y in P\nRun P with variables of its own.",
    "forall": "forall(I in D, P)\nRun P for each value of a domain or item of a list.",
    "length": "length(Xs, N), length(Xs)\nThe length of a list. The first form can also make one.",
    "vertex": "vertex(Label), vertex(Label, Colour)\n"
    "A vertex of the graph that a solution stands for. Vertices with equal labels merge.",
    "edge": "edge(A, B)\nA directed edge between two labels of that graph.",
    "ptc": "ptc(Process, Vars)\nA query that shows only the listed variables.",
    "labelling_findall": "labelling_findall(Options, Vars)\n"
    "At the end of a query: after the draws, count all the values of Vars that they allow.",
    "use": ':- use(module).  :- use("file.pccp").\nLoad a standard module or a file.',
    "element": "element(I, Xs, V)\nThe same as: Xs[I] = V.",
    "sum": "sum(Xs), sum(Xs, #=, E)\n"
    "The sum of a list, where a constraint counts as 0 or 1. The second form compares it with E.",
    "domain": "domain(Xs, Min, Max)\nThe same as: Xs ins Min..Max.",
}


@functools.cache
def descriptions() -> dict[str, str]:
    """Each has the ways to call the name in its first line, and then the meaning."""
    return builtins.descriptions() | _FORMS
