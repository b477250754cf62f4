"""Every name, argument, default and flag of every release still exists."""

import ast
import inspect
import pkgutil
import re
from pathlib import Path
from typing import get_type_hints

import typer.main

from mse.cli import build_app

TEXT = Path(__file__).with_name("released_api.txt").read_text(encoding="utf-8")
LINES = [line for line in TEXT.splitlines() if not line.startswith("#")]
COMMANDS = [line for line in LINES if line.startswith("mse ")]
NAMES = [line for line in LINES if line not in COMMANDS]


def resolve(name):
    """A class that has no public name is found as what a function returns, so it is free to move."""
    function, is_returned, attribute = name.rpartition(".return")
    if not is_returned:
        return pkgutil.resolve_name(name)
    function = resolve(function)
    returned = get_type_hints(getattr(function, "fget", function))["return"]
    return getattr(returned, attribute.removeprefix(".")) if attribute else returned


def exists(name):
    owner, _, attribute = name.rpartition(".")
    owner = resolve(owner)
    if hasattr(owner, attribute):
        return True
    # A field, or an attribute of each instance.
    bases = [base for base in getattr(owner, "__mro__", ()) if base.__module__ != "builtins"]
    return any(attribute in inspect.get_annotations(base) for base in bases) or any(
        re.search(rf"self\.{attribute}\b[^=\n(]* = ", inspect.getsource(base)) for base in bases
    )


def breaks(line):
    """Why a call that the old signature took would now fail, or mean something else."""
    name, _, arguments = line.partition("(")
    old = ast.parse(f"def f({arguments}: pass").body[0].args
    now = inspect.signature(resolve(name)).parameters
    positional = [key for key, p in now.items() if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    if positional[: len(old.args)] != [argument.arg for argument in old.args]:
        yield f"{name}: the order of its arguments"
    kinds = {p.kind for p in now.values()}
    for rest, kind in ((old.vararg, inspect.Parameter.VAR_POSITIONAL), (old.kwarg, inspect.Parameter.VAR_KEYWORD)):
        if rest and kind not in kinds:
            yield f"{name}: {rest.arg} is gone"
    defaults = [None] * (len(old.args) - len(old.defaults)) + old.defaults + old.kw_defaults
    was = {argument.arg: default for argument, default in zip(old.args + old.kwonlyargs, defaults, strict=True)}
    yield from (f"{name}: {key} is gone" for key in was.keys() - now.keys())
    for key, p in now.items():
        if key not in was and p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            yield f"{name}: {key} is new, and required"
        elif was.get(key) and (p.default is p.empty or ast.literal_eval(was[key]) not in (..., p.default)):
            yield f"{name}: the default of {key}"


def test_every_name_exists():
    assert [line for line in NAMES if not exists(line.partition("(")[0])] == []


def test_every_call_means_the_same():
    assert [fault for line in NAMES if "(" in line for fault in breaks(line)] == []


def test_every_flag_exists():
    commands = typer.main.get_command(build_app()).commands
    for _, command, *flags in map(str.split, COMMANDS):
        now = {flag for p in commands[command].params for flag in (*p.opts, *getattr(p, "secondary_opts", ()))}
        assert set(flags) <= now, command
