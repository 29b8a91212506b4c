"""Finds the syntax tree of a function, if its source is at hand and is what the function runs."""

from __future__ import annotations

import ast
import functools
import linecache
import sys
import warnings
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

from pccp.gen.symbols import package_of
from pccp.gen.tracing.bytecode import NULL, disassembly_of

Definition = ast.Lambda | ast.FunctionDef

_STATEMENTS = (
    *(ast.Assign, ast.AugAssign, ast.AnnAssign, ast.Expr, ast.Pass, ast.Assert, ast.Raise),
    *(ast.If, ast.For, ast.While, ast.Break, ast.Continue, ast.Return, ast.FunctionDef, ast.Match),
)
_REFLECTIVE = frozenset({"super", "locals", "globals", "vars", "dir", "eval", "exec"})


def definition_of(function: FunctionType) -> Definition | None:
    """Returns None too for a library's function, and for syntax that the interpreter lacks."""
    code = function.__code__
    return _definition(code, code.co_filename, package_of(function.__globals__))


@functools.lru_cache(maxsize=1024)
def _definition(code: CodeType, file: str, package: str) -> Definition | None:
    if package == "pccp" or package in sys.stdlib_module_names:
        return None
    for node in _definitions_in("".join(linecache.getlines(file))).get(code.co_firstlineno, ()):
        if all(_is_supported(part, node) for part in ast.walk(node)) and _compiles_to(node, code):
            return node
    return None


@functools.lru_cache(maxsize=8)
def _definitions_in(source: str) -> dict[int, list[Definition]]:
    found: dict[int, list[Definition]] = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return found
    for node in ast.walk(tree):
        if isinstance(node, ast.Lambda | ast.FunctionDef):
            first = [*getattr(node, "decorator_list", ()), node][0]
            found.setdefault(first.lineno, []).append(node)
    return found


def _is_supported(node: ast.AST, whole: Definition) -> bool:
    if isinstance(node, ast.Lambda | ast.FunctionDef) and node is not whole:
        args = node.args
        is_unusual = args.vararg or args.kwarg or args.kwonlyargs or args.posonlyargs
        return not (is_unusual or args.defaults or getattr(node, "decorator_list", None))
    if isinstance(node, ast.stmt):
        return isinstance(node, _STATEMENTS)
    if isinstance(node, ast.MatchMapping | ast.MatchClass | ast.MatchStar):
        return False
    if isinstance(node, ast.Name):
        return node.id not in _REFLECTIVE
    return type(node).__name__ not in ("Yield", "YieldFrom", "Await", "TemplateStr")


def _compiles_to(node: Definition, code: CodeType) -> bool:
    """The file may have changed since it was run, and one line may have several lambdas."""
    names = [*code.co_freevars, "_"]
    outer: Any = ast.parse(f"def outer({', '.join(dict.fromkeys(names))}): pass")
    outer.body[0].body = [node if isinstance(node, ast.FunctionDef) else ast.Return(node)]
    if isinstance(node, ast.FunctionDef) and node.name not in code.co_freevars:
        outer.body[0].body.insert(0, ast.Global([node.name]))
    try:
        with warnings.catch_warnings(action="ignore"):
            module = compile(ast.fix_missing_locations(outer), "", "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return False
    *_, own = _code_in(next(_code_in(module)))
    return list(_spelling(own)) == list(_spelling(code))


def _code_in(code: CodeType) -> Iterator[CodeType]:
    return (each for each in code.co_consts if isinstance(each, CodeType))


def nested_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for each in _code_in(code):
        yield from nested_code(each)


def _spelling(code: CodeType) -> Iterator[object]:
    yield code.co_varnames, code.co_argcount
    for name, argument, _ in disassembly_of(code).steps:
        if isinstance(argument, CodeType):
            yield list(_spelling(argument))
        elif argument is not NULL:
            yield name, type(argument), argument
