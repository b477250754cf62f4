"""Values that cannot be right for a crab stock are refused, unless the user insists on them.

To insist is an option of the command and no setting, so a stock's file and digest do not depend on it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from mse.errors import InputError, warn

_INSISTS = ContextVar("insists", default=False)


@contextmanager
def insisting(insist: bool = True) -> Iterator[None]:
    token = _INSISTS.set(insist)
    try:
        yield
    finally:
        _INSISTS.reset(token)


def refuse_unless_insisted(message: str) -> None:
    if not _INSISTS.get():
        raise InputError(f"{message} If it is right as it stands, add --insist (in Python, insist=True).")
    warn(message)
