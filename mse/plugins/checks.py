"""A plug-in function's own check of its parameters, which runs before anything is simulated."""

from collections.abc import Callable
from typing import TypeVar

Function = TypeVar("Function", bound=Callable)


def checked_by(check: Callable[..., None]) -> Callable[[Function], Function]:
    """Decorate a rule, model or effect with `check(settings, ...)`, which raises ValueError to refuse the run.

    `check` receives the stock's settings, and those of the plug-in's parameters that its signature names. It may also
    name `years`, the range of projected years, unless the plug-in has such a parameter.
    """

    def attach(function: Function) -> Function:
        vars(function)["checked_by"] = check
        return function

    return attach
