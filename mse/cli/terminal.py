"""What every command shares: notes, warnings and errors on standard error, and the exit status."""

import io
import logging
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

from mse.errors import InputError, InputWarning, RunError

FAILED, BAD_INPUT = 1, 2


def note(message: str) -> None:
    """One line on standard error, never wrapped or read as markup."""
    print(message, file=sys.stderr, flush=True)


class _Notes(logging.Handler):
    """The library's log and warnings as plain lines. Each warning shows once."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        is_warning = record.levelno >= logging.WARNING and not getattr(record, "is_notice", False)
        (self._warn if is_warning else note)(record.getMessage())

    def show_warning(self, message: Warning | str, category: type[Warning], file: str, line: int, *_: object) -> None:
        self._warn(f"{message}" + ("" if issubclass(category, UserWarning) else f" ({file}, line {line})"))

    def _warn(self, message: str) -> None:
        if message not in self._shown:
            self._shown.add(message)
            note(f"Warning: {message}")


@contextmanager
def reporting() -> Iterator[None]:
    """Show the library's log and warnings as plain lines, and turn its errors into a message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows console may lack a label's letters
    log, notes = logging.getLogger("mse"), _Notes()
    level = log.level
    log.addHandler(notes)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = notes.show_warning  # type: ignore[assignment]
            yield
    except (InputError, RunError) as error:
        _stop(f"Error: {error}", error)
    except KeyboardInterrupt as error:
        is_placed = any("was running" in text for text in getattr(error, "__notes__", []))
        line = "" if is_placed else _users_line(error)
        _stop("Interrupted." + (line and f" Your code was running:{line}"), error)
    except SystemExit as error:  # commands end with typer.Exit, so this is from a plug-in, and the work is not done
        _stop(f"Error: stopped early by a call of sys.exit().{_users_line(error)}", error)
    except MemoryError as error:
        _stop("Error: out of memory. Use fewer replicates, strategies or jobs.", error)
    except BrokenPipeError:
        raise  # as in `mse summary ... | head`, which typer ends quietly
    except OSError as error:
        _stop(f"Error: {error.filename}: {error.strerror}." if error.filename else f"Error: {error}", error)
    finally:
        log.removeHandler(notes)
        log.setLevel(level)


def _users_line(error: BaseException) -> str:
    from mse.plugins.frames import users_line

    return users_line(list(traceback.walk_tb(error.__traceback__)))


def _stop(message: str, error: BaseException) -> NoReturn:
    note("\n".join([message, *getattr(error, "__notes__", [])]))
    raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None
