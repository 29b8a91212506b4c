"""What `:help` says."""

from __future__ import annotations

from pccp.cli.registry import QUESTIONS
from pccp.compiler import modules, vocabulary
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
    "quit": ("", "leave; so do halt. and Ctrl-D"),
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


def overview() -> str:
    usages = {f":{name} {usage}": what for name, (usage, what) in COMMANDS.items()}
    lines = [f"  {usage:<28}{what}" for usage, what in usages.items()]
    library = f"The standard library: {', '.join(modules.standard_names())}. Try :help dice"
    return "\n".join([_INTRODUCTION, *lines, "", library])


def on(topic: str, library: Library) -> str:
    name = topic.partition("/")[0]
    standard = {name: modules.standard_module(name) for name in modules.standard_names()}
    built_in = vocabulary.descriptions()
    parts = [built_in[name]] if name in built_in else []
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
        known = [*built_in, *COMMANDS, *standard, *procedures]
        known += [n for n, _ in library.names.signatures()]
        raise SourceError(f"there is no help on {printable(topic)}{did_you_mean(name, known)}")
    return "\n\n".join(parts)


def descriptions(module: Module, name: str | None = None) -> list[str]:
    """Describes a module's public procedures, or those with this name."""
    signatures = [s for s in module.definitions if module.exports(s) and name in (None, s[0])]
    return [module.description(signature).replace("\n", "\n    ") for signature in signatures]
