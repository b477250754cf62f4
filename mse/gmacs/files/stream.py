"""An ADMB input file: values separated by white space, read by position. Comments and line breaks mean nothing."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TypeVar

import numpy as np

from mse.errors import InputError, nearest_choice
from mse.files.text import read_text

END_MARKER = 9999
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)

Layout = TypeVar("Layout")
Content = TypeVar("Content")


def unsupported(place: str, feature: str) -> InputError:
    """The error for a valid GMACS structure that the population model lacks."""
    return InputError(f"{place}: crab-mse does not support {feature}. docs/gmacs.md lists what can be imported.")


class Stream:
    """Each read names what it expects, so that an error can give the line and the feature."""

    def __init__(self, path: Path) -> None:
        lines = enumerate(read_text(path).split("\n"), start=1)
        self.path = path
        self.words = [(word, number) for number, line in lines for word in line.split("#")[0].split()]
        self.position = 0

    @property
    def place(self) -> str:
        """The file and the line of the last value read."""
        return f"{self.path}, line {self.words[self.position - 1][1] if self.position else 1}"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def misfit(self, what: str, wanted: str) -> InputError:
        found = self.words[self.position - 1][0]
        return self.error(
            f"{what} should be {wanted}, but is '{found[:40]}'. Check the value and the counts above it. "
            "The layouts of GMACS 2.20.06 to 2.20.34 can be read."
        )

    def word(self, what: str) -> str:
        if self.position == len(self.words):
            raise self.error(f"the file ends before {what}. It is cut short, or a count above is too large.")
        self.position += 1
        return self.words[self.position - 1][0]

    def label(self, what: str, codes: Mapping[str, int]) -> int:
        word = self.word(what)
        matches = [code for name, code in codes.items() if name.lower() == word.lower()]
        if not matches:
            raise self.error(f"'{word}' is not known as {what}. {nearest_choice(word, codes)}")
        return matches[0]

    def number(self, what: str, low: float = -math.inf, high: float = math.inf) -> float:
        word = self.word(what)
        if not _NUMBER.fullmatch(word) or not math.isfinite(float(word)):
            raise self.misfit(what, "a number")
        if not low <= float(word) <= high:
            raise self.misfit(what, f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}")
        return float(word)

    def positive(self, what: str) -> float:
        value = self.number(what)
        if value <= 0:
            raise self.misfit(what, "greater than zero")
        return value

    def whole(self, what: str, low: float = -math.inf, high: float = math.inf) -> int:
        value = self.number(what, low, high)
        if not value.is_integer():
            raise self.misfit(what, "a whole number")
        return int(value)

    def numbers(self, count: int, what: str, low: float = -math.inf, high: float = math.inf) -> np.ndarray:
        return np.array([self.number(what, low, high) for _ in range(count)])

    def wholes(self, count: int, what: str, low: float = -math.inf, high: float = math.inf) -> list[int]:
        return [self.whole(what, low, high) for _ in range(count)]

    def only(self, allowed: Iterable[int], what: str, feature: str) -> int:
        """A switch of which only some values are supported. `feature` may show the value as {}."""
        value = self.whole(what)
        if value not in allowed:
            raise unsupported(self.place, feature.format(value))
        return value

    def marker(self, what: str, value: int) -> None:
        if self.number(what) != value:
            raise self.misfit(what, str(value))

    def end(self) -> None:
        """GMACS stops reading at the marker, so whatever follows it is no part of the model."""
        self.marker("the end marker", END_MARKER)

    def in_one_layout(self, layouts: Iterable[Layout], read: Callable[[Layout], Content]) -> Content:
        """The rest of the file, read in the only layout that fits it up to the end marker.

        Input files do not state their version. If no layout fits, the one that read furthest gives the error.
        """
        start, fits, errors = self.position, [], []
        for layout in layouts:
            self.position = start
            try:
                fits.append(read(layout))
            except InputError as error:
                errors.append((self.position, error))
        if not fits:
            raise max(errors, key=lambda attempt: attempt[0])[1]
        if len(fits) > 1:
            self.position = start
            raise self.error("what follows fits the layouts of several GMACS versions, which read it differently.")
        return fits[0]
