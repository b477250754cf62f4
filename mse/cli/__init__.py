"""The mse command.

A module of this package that defines a function of its own name is a command: `import_gmacs.import_gmacs` is
`mse import-gmacs`. Commands import their work inside the function, so that `mse --help` starts at once.
"""

import atexit
import gc
import importlib
import os
import pkgutil
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from mse import __version__
from mse.cli.terminal import reporting

_ORDER = (
    "run",
    "summary",
    "report",
    "tune",
    "optimize",
    "advise",
    "hindcast",
    "check",
    "reproduce",
    "assess",
    "condition",
    "import_gmacs",
    "new",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"crab-mse {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Management strategy evaluation for size-structured stocks. Start with: mse run quickstart"""


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    names = [module.name for module in pkgutil.iter_modules(__path__) if module.name != "__main__"]
    for name in sorted(names, key=lambda name: _ORDER.index(name) if name in _ORDER else len(_ORDER)):
        command = getattr(importlib.import_module(f"{__name__}.{name}"), name, None)
        if callable(command):
            app.command(name.rstrip("_").replace("_", "-"))(reporting()(command))
    return app


def _start_quickly() -> None:
    """Most of a short command's time goes to importing libraries, and a quarter of that is of no use."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # every fit uses one, and idle ones spin
    gc.set_threshold(10_000)  # imports make many objects and no garbage
    atexit.register(gc.freeze)  # or Python would search them all once more as it exits


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit: 0 done, 1 failed or incomplete, 2 bad input."""
    if "numpy" not in sys.modules:  # so this process is ours, and not that of a user's script
        _start_quickly()
    build_app()(args=arguments, prog_name="mse")
