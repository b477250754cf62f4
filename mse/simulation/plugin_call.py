"""A plug-in during one replicate."""

import inspect
import math
from typing import Any

from mse.errors import InputError, RunError
from mse.plugins import Plugin
from mse.simulation.recorder import is_number
from mse.simulation.streams import Stream
from mse.stock.settings.common import StockKeys


class Running:
    """Calls the plug-in, and blames it by name, year and replicate for whatever goes wrong."""

    def __init__(self, plugin: Plugin, replicate: int, stream: Stream) -> None:
        self.plugin, self.replicate, self.stream = plugin, replicate, stream
        self.memory: dict = {}
        self._call: Any = None

    def __call__(self, argument: Any) -> Any:
        try:
            if self._call is None:
                self._call = self.plugin.start()
            return self._call(argument)
        except (Exception, SystemExit) as error:
            raise self.plugin.failure(error, argument.year, self.replicate) from error

    def amount(self, value: Any, year: int, meaning: str) -> float:
        """What the plug-in returned, if that is a finite number of 0 or more."""
        if is_number(value) and 0 <= value < math.inf:
            return float(value)
        shown = value if is_number(value) else f"{type(value).__name__} {value!r:.60}"
        raise self.fault(f"it returned {shown}, but must return {meaning}: one finite number, 0 or more", year)

    def fault(self, reason: str | InputError, year: int) -> InputError | RunError:
        return self.plugin.failure(reason, year, self.replicate)


def check_before_run(plugin: Plugin, years: range, settings: StockKeys) -> None:
    """Let a plug-in refuse its input in good time: a function through `checked_by`, a class through `check(years)`."""
    has = {"females": "female" in settings.sexes, "a terminal moult": settings.maturation is not None}
    for feature in (feature for feature in getattr(plugin.target, "stock_needs", ()) if not has[feature]):
        raise InputError(
            f"The {plugin.kind} '{plugin.name}' needs {feature}, and the stock {settings.name} has none. "
            f"Choose another {plugin.kind} or another stock; `mse list` shows them."
        )
    try:
        if check := getattr(plugin.target, "checked_by", None):
            named = list(inspect.signature(check).parameters)[1:]
            known = {"years": years} | dict(plugin.parameters)
            check(settings, **{name: value for name, value in known.items() if name in named})
        if check := getattr(plugin.start(), "check", None):
            check(years)
    except ValueError as error:
        raise InputError(f"{plugin.kind} '{plugin.name}': {error}") from None
    except (Exception, SystemExit) as error:
        raise RunError(f"The {plugin.kind} '{plugin.name}' failed to start: {plugin.explain(error)}") from error
