"""A plug-in function's own check of its parameters, which runs before anything is simulated."""

from collections.abc import Callable
from typing import Literal, TypeVar

Function = TypeVar("Function", bound=Callable)


def checked_by(check: Callable[..., None]) -> Callable[[Function], Function]:
    """Decorate a rule, model or effect with `check(settings, ...)`, which raises ValueError to refuse the run.

    `check` receives the stock's settings, an `mse.StockKeys`, and those of the plug-in's parameters that its
    signature names. It may also name `years`, the range of projected years, unless the plug-in has such a parameter.
    """

    def attach(function: Function) -> Function:
        function.checked_by = check  # type: ignore[attr-defined]
        return function

    return attach


def needs(*features: Literal["females", "a terminal moult"]) -> Callable[[Function], Function]:
    """Decorate a rule, model or effect that is refused, before anything is simulated, for a stock without these."""
    for unknown in set(features) - {"females", "a terminal moult"}:
        raise ValueError(f"needs takes 'females' or 'a terminal moult', not {unknown!r}")

    def attach(function: Function) -> Function:
        function.stock_needs = features  # type: ignore[attr-defined]
        return function

    return attach
