"""The king crab template, made and fitted once for all tests."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import mse

_scratch = TemporaryDirectory()


@cache
def king_folder():
    """Copy it before changing it."""
    return mse.new("stock", Path(_scratch.name) / "king", template="king")


@cache
def conditioned_king():
    return mse.condition(king_folder())
