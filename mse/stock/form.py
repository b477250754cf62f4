"""What differs between the two ways of writing a stock. Nothing else needs to know which one was used."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from mse.stock.data.series import SeriesData
from mse.stock.structure import Structure
from mse.stock.tables.table_folder import TableFolder

Keys = dict[str, Any]


class Reading(NamedTuple):
    settings: Any  # with whatever the tables add to them, such as weights
    observations: Any
    years_used: pd.DataFrame  # see TableFolder.years_used


class Surveys(NamedTuple):
    """What a folder has of a stock's surveys. The only catch in `data` is the last retained one, if that is known."""

    data: SeriesData
    year: int  # the last whose TAC could follow from them
    years_used: pd.DataFrame


class Form(ABC):
    """`settings` and `observations` are those of this form."""

    schema: Any
    arrays: Any
    table_names: Sequence[str]
    first_arrays: Sequence[str] = ()  # those that a digest always counts

    # Into the general form, and back.

    @abstractmethod
    def expanded(self, settings: Any, observations: Any, where: str) -> tuple[Structure, SeriesData]:
        """The data have a column for each of the structure's series."""

    @abstractmethod
    def observations_of(self, settings: Any, like: Any, structure: Structure, data: SeriesData) -> Any:
        """`data` in this form. They have the same years and design as `like`."""

    # Keys.

    @abstractmethod
    def own_keys(
        self, structure: Structure, given: Keys, estimates: Mapping[str, float], where: str, in_truth: bool
    ) -> Keys:
        """Dotted keys of either form, as `changed` takes them."""

    @abstractmethod
    def changed(self, settings: Any, observations: Any, changes: Mapping[str, Any], where: str) -> tuple[Any, Any]:
        """The settings with these keys set anew, and the observations to go with them."""

    @abstractmethod
    def fixed_biology(self, settings: Any, changes: Keys) -> Keys:
        """The keys that hold M, growth, moulting, maturation and the sizes of recruits, before `changes` are made."""

    @abstractmethod
    def average_maturation(self, keys: Keys) -> None:
        """In the keys of settings that have lost their later years, take the usual curve from those that are left."""

    def spelling(self, settings: Any, structure: Structure) -> Callable[[str], str]:
        """From a key of the general form to the one that the stock's author would have written."""
        return str

    def dropped_keys(self, settings: Any) -> Iterator[tuple[str, str]]:
        """Each key that the expansion leaves out, with the reason."""
        return iter(())

    # Tables.

    @abstractmethod
    def source(self, folder: Path, settings: Any) -> TableFolder: ...

    @abstractmethod
    def read(self, folder: Path, settings: Any, path: Path | None = None) -> Reading:
        """With `path`, that of the settings, their weights and curves may come from tables too."""

    @abstractmethod
    def lacking_for_a_fit(self, folder: Path, settings: Any) -> list[str]:
        """The tables without which a folder can give only its surveys."""

    @abstractmethod
    def read_surveys(self, folder: Path, settings: Any, structure: Structure, to_check: bool = False) -> Surveys:
        """In the folder's own years. `to_check` forecasts, it gives the indices alone."""

    def with_later_biology(self, folder: Path, settings: Any, after: int) -> Any:
        """The settings with what the folder has measured since that year."""
        return settings

    def warn_of_later_rows(self, folder: Path, settings: Any) -> None:
        """Name the rows that the settings cut on purpose, of which `read` says nothing."""
        return

    @abstractmethod
    def tables(self, settings: Any, observations: Any) -> dict[str, pd.DataFrame]:
        """Each table that has any rows, by its file's name."""

    @abstractmethod
    def files(self, settings: Any, tables: dict[str, pd.DataFrame]) -> dict[str, str]:
        """The text of each file. What the tables hold is left out of stock.toml."""

    # A conditioned stock's file.

    @abstractmethod
    def settings_json(self, settings: Any) -> str: ...

    @abstractmethod
    def axes(self, settings: Any) -> Mapping[str, Sequence[str]]:
        """The labels along the axes of its arrays."""

    @abstractmethod
    def saved_observations(self, dataset: xr.Dataset, settings: Any) -> Any:
        """Raises ValueError or KeyError if they are damaged."""

    @abstractmethod
    def design(self, observations: Any, structure: Structure) -> Any:
        """The sampling design alone: 1 stands for every measured value, and a catch of zero stays zero."""
