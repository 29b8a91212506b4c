"""What `:help` says."""

from __future__ import annotations

from pccp.cli.registry import QUESTIONS
from pccp.compiler import builtins, modules
from pccp.compiler.linking import Library
from pccp.compiler.modules import Module
from pccp.support.errors import SourceError, did_you_mean
from pccp.support.text import printable

#: This gives the arguments of each command at the prompt, and what it does.
COMMANDS = {
    **{name: command.PROMPT_HELP for name, command in QUESTIONS.items()},
    "trace": ("[QUERY]", "show one run's draws, and what each removed"),
    "exact": ("[on | off | QUERY]", "give exact tallies from now on, or for this query"),
    "runs": ("N", "give sampled tallies of N runs from now on"),
    "seed": ("[S]", "use this seed from now on; with none, a new one each time"),
    "load": ("FILE", "read a program or a model, and make it the current query"),
    "reload": ("", "read the loaded files again"),
    "list": ("[NAME]", "show your procedures, or one"),
    "limits": ("", "list the limits"),
    "help": ("[NAME]", "describe a command, a procedure or a module"),
    "quit": ("", "leave; so does Ctrl-D"),
}

_INTRODUCTION = """\
Type a query, such as  choose(X, 1..6) || X > 2.  It needs no ?- and no full stop.
Type a clause, such as  throw(X) :- choose(X, 1..6).  It goes on until its full stop.
An empty line ends any entry. Ctrl-C ends a query and keeps the definitions.

Clauses of one procedure that follow each other add up, if each can be selected.
Otherwise, defining a procedure again replaces it.

Fact or query? A lone name(Args). with its full stop is a fact if it has no variable that
stands only once, and either the procedure is new or the fact adds a case to the clause
just before. Anything else is a query. To be sure, write  ?- name(Args).  for a query
and  name(Args) :- true.  for a fact.

A command with no QUERY takes the last one."""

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


def overview() -> str:
    usages = {f":{name} {usage}": what for name, (usage, what) in COMMANDS.items()}
    lines = [f"  {usage:<28}{what}" for usage, what in usages.items()]
    library = f"The standard library: {', '.join(modules.standard_names())}. Try :help dice"
    return "\n".join([_INTRODUCTION, *lines, "", library])


def _built_in() -> dict[str, str]:
    return builtins.descriptions() | _FORMS


def built_in_names() -> list[str]:
    return list(_built_in())


def on(topic: str, library: Library) -> str:
    name = topic.partition("/")[0]
    standard = {name: modules.standard_module(name) for name in modules.standard_names()}
    parts = [_built_in()[name]] if name in _built_in() else []
    for signature in library.names.signatures():
        home = library.names.home(signature)
        if signature[0] == name and home is not None and not home.standard:
            parts.append(home.description(signature) or f"{name}/{signature[1]} has no comment.")
    for module_name, module in standard.items():
        described = descriptions(module, None if module_name == name else name)
        if described:
            parts.append("\n".join([*described, f"Needs  :- use({module_name})."]))
    if name in COMMANDS:
        parts.append(":{} {}\n{}".format(name, *COMMANDS[name]))
    if not parts:
        procedures = [n for module in standard.values() for n, _ in module.definitions]
        known = [*_built_in(), *COMMANDS, *standard, *procedures]
        known += [n for n, _ in library.names.signatures()]
        raise SourceError(f"there is no help on {printable(topic)}{did_you_mean(name, known)}")
    return "\n\n".join(parts)


def descriptions(module: Module, name: str | None = None) -> list[str]:
    """Describes a module's public procedures, or those with this name."""
    signatures = [s for s in module.definitions if module.exports(s) and name in (None, s[0])]
    return [module.description(signature).replace("\n", "\n    ") for signature in signatures]
