"""A stock: a model's settings, and what has been observed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from mse.files.settings import validated
from mse.stock.data.series import SeriesData
from mse.stock.form import Form
from mse.stock.general_form import GeneralForm
from mse.stock.settings.general import GeneralSettings
from mse.stock.short_form.form import ShortForm
from mse.stock.short_form.observations import Observations
from mse.stock.short_form.settings import StockSettings
from mse.stock.structure import Structure

AnySettings = StockSettings | GeneralSettings
AnyObservations = Observations | SeriesData
GENERAL, SHORT = GeneralForm(), ShortForm()
TABLE_NAMES = frozenset({*GENERAL.table_names, *SHORT.table_names})


def form_of(settings: AnySettings) -> Form:
    return GENERAL if isinstance(settings, GeneralSettings) else SHORT


def settings_from(keys: Mapping[str, Any], where: str) -> AnySettings:
    """The general form is the one with stages, fleets or series."""
    form: Form = GENERAL if keys.keys() & {"stages", "fleets", "series"} else SHORT
    return validated(form.schema, keys, where)


@dataclass(frozen=True, eq=False)
class Stock:
    """`settings` and `observations` are as they were written. The model runs `structure` and `data`, which are the
    same in the general form.
    """

    settings: AnySettings
    observations: AnyObservations = field(repr=False)

    def __post_init__(self) -> None:
        if self.form is GENERAL:  # there is nothing to put off, and its settings learn the surveys' years
            self.expand(self.name)

    @staticmethod
    def general(structure: Structure, data: SeriesData) -> "Stock":
        """It shares both, so it sees whatever is added to `data` later."""
        stock = object.__new__(Stock)
        vars(stock).update(settings=structure.settings, observations=data, _general=(structure, data))
        return stock

    def expand(self, where: str) -> None:
        """Now rather than on first use, so that a fault is laid at `where`."""
        if "_general" not in vars(self):
            vars(self)["_general"] = self.form.expanded(self.settings, self.observations, where)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_general", "spelt")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def form(self) -> Form:
        return form_of(self.settings)

    @cached_property
    def _general(self) -> tuple[Structure, SeriesData]:
        return self.form.expanded(self.settings, self.observations, self.name)

    @property
    def structure(self) -> Structure:
        """The general form of the settings."""
        return self._general[0]

    @property
    def data(self) -> SeriesData:
        """The general form of the observations."""
        return self._general[1]

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def first_year(self) -> int:
        return self.settings.first_year

    @property
    def last_year(self) -> int:
        """The last completed fishing year."""
        return self.settings.last_year

    @cached_property
    def spelt(self) -> Callable[[str], str]:
        """From a key of the general form to the one that the stock's author would have written."""
        return self.form.spelling(self.settings, self.structure)

    def changed(self, changes: Mapping[str, Any], where: str = "settings") -> "Stock":
        """The same observations, under settings with some keys of either form set anew. It holds no fit."""
        stock = Stock(*self.form.changed(self.settings, self.observations, changes, where))
        stock.expand(where)
        return stock

    def observations_of(self, data: SeriesData) -> AnyObservations:
        """Other data of the same years and design, in the form in which this stock was written."""
        return self.form.observations_of(self.settings, self.observations, self.structure, data)
