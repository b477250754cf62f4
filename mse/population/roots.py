"""A bracketed root finder for kernels, which cannot call SciPy's (Anderson and Bjorck's false position)."""

import math
from typing import Any, NamedTuple

from mse.population.compiled import inner

MAX_STEPS = 200
TOLERANCE = 1e-11  # on functions that are scaled to be of order 1


class Bracket(NamedTuple):
    """Two points whose function values differ in sign."""

    older: float
    older_value: float
    newer: float
    newer_value: float


@inner
def _next_guess(bracket: Bracket) -> float:
    share = bracket.older_value / (bracket.older_value - bracket.newer_value)
    return bracket.older + share * (bracket.newer - bracket.older)


@inner
def _narrowed(bracket: Bracket, x: float, value: float) -> Bracket:
    if (value > 0.0) != (bracket.newer_value > 0.0):
        return Bracket(bracket.newer, bracket.newer_value, x, value)
    # The same end stays, so shrink its value, or it would stay for ever.
    shrink = 1.0 - value / bracket.newer_value
    return Bracket(bracket.older, bracket.older_value * (shrink if shrink > 0.1 else 0.5), x, value)


def root_finder(excess: Any) -> Any:
    """A function of (bracket, *arguments) that returns the x at which `excess(x, *arguments)` is 0."""

    def find(bracket: Bracket, *arguments: Any) -> float:
        x = math.nan
        for _ in range(MAX_STEPS):
            x = _next_guess(bracket)
            value = excess(x, *arguments)
            if not abs(value) > TOLERANCE:
                break
            bracket = _narrowed(bracket, x, value)
        return x

    return inner(find)


def f_finder(excess: Any) -> Any:
    """A function of (max_f, *arguments) that returns the F at which `excess(f, *arguments)`, which rises, is 0.

    That is 0 if there is an excess without fishing, and infinite if there is none at `max_f`. The last call of `excess`
    is at the F returned, or at `max_f`. The search is in F / (1 + F), to which catches are more nearly proportional.
    """
    in_odds = root_finder(inner(lambda x, *arguments: excess(x / (1.0 - x), *arguments)))

    def find(max_f: float, *arguments: Any) -> float:
        least = excess(0.0, *arguments)
        if not least < 0.0:
            return 0.0
        most = excess(max_f, *arguments)
        if most < 0.0:
            return math.inf
        x = in_odds(Bracket(0.0, least, max_f / (1.0 + max_f), most), *arguments)
        return x / (1.0 - x)

    return inner(find)
