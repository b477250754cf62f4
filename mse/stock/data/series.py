"""What has been observed of any stock, as arrays by year and series. NaN means not observed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

MOULT_COLUMNS = ("sex", "premoult_mm", "postmoult_mm", "cv")
TAG_COLUMNS = ("sex", "released_bin", "recaptured_bin", "years_at_liberty", "gear", "year", "count")


def array_field(*axes: str, units: str, measured: bool = True) -> np.ndarray:
    """`measured` tells observations from the design under which they were made."""
    return field(metadata={"axes": axes, "units": units, "measured": measured})  # type: ignore[return-value]


@dataclass(frozen=True)
class SeriesData:
    """Years run from the stock's first_year to last_year + 1. Columns are the series, in the order of `Structure`.

    `amounts` holds the aggregate series: catches, indices and effort. A fleet with no catch above 0 in a year did not
    fish, unless that catch is marked `unobserved` or the fleet has effort. Sexes are 0 for females and 1 for males.
    """

    year: np.ndarray = array_field("year", units="year", measured=False)
    amounts: np.ndarray = array_field("year", "amount_series", units="kt, millions or the index's own")
    cv: np.ndarray = array_field("year", "amount_series", units="1", measured=False)
    timing: np.ndarray = array_field(
        "year", "amount_series", units="share of the stage", measured=False
    )  # 0 by default
    unobserved: np.ndarray = array_field("year", "amount_series", units="1", measured=False)  # 1 or 0
    # The parts of one composition are on one scale, and each has the whole composition's sample size.
    sizes: np.ndarray = array_field("year", "size_series", "size", units="1")
    sample_size: np.ndarray = array_field("year", "size_series", units="1", measured=False)
    moults: np.ndarray = array_field("moult", "moult_column", units="various")
    tags: np.ndarray = array_field(
        "tag", "tag_column", units="various"
    )  # `gear` counts the fleets, and then the surveys

    @classmethod
    def blank(cls, first_year: int, final_year: int, bins: int, amounts: int, sizes: int) -> Self:
        """Nothing observed yet. Fill the arrays in place, and add moults and tags with `dataclasses.replace`."""
        year = np.arange(first_year, final_year + 1)
        amount, cv = np.full((2, len(year), amounts), np.nan)
        timing, unobserved = np.zeros((2, len(year), amounts))
        at_size, sample_size = np.full((len(year), sizes, bins), np.nan), np.full((len(year), sizes), np.nan)
        records = np.zeros((0, len(MOULT_COLUMNS))), np.zeros((0, len(TAG_COLUMNS)))
        return cls(year, amount, cv, timing, unobserved, at_size, sample_size, *records)

    def extended(self, final_year: int = 0, amounts: int = 0) -> Self:
        """A copy, with blank years added through `final_year`, and blank columns up to that many amounts."""
        (_, sizes, bins), amounts = self.sizes.shape, max(amounts, self.amounts.shape[1])
        longer = self.blank(self.year[0], max(final_year, self.year[-1]), bins, amounts, sizes)
        for f in fields(self)[1:-2]:
            values = getattr(self, f.name)
            getattr(longer, f.name)[: len(values), : values.shape[1]] = values
        return replace(longer, moults=self.moults.copy(), tags=self.tags.copy())

    def design(self, catches: Sequence[int] = ()) -> Self:
        """The sampling design alone: 1 stands for every measured value, and a zero stays zero in these columns.

        Of the moults only each one's sex and CV remain, and of the tags nothing.
        """
        amounts, sizes = (np.where(np.isnan(values), np.nan, 1.0) for values in (self.amounts, self.sizes))
        amounts[:, catches] *= self.amounts[:, catches] != 0
        moults = self.moults.copy()
        moults[:, 1:3] = 1
        return replace(self, amounts=amounts, sizes=sizes, moults=moults, tags=self.tags[:0])

    def until(self, year: int) -> Self:
        """A copy without the later years, and without the tags that were recovered from that year on."""
        return kept(self, {"year": self.year <= year, "tag": ~(self.tags[:, TAG_COLUMNS.index("year")] >= year)})


def kept(arrays: Any, rows: Mapping[str, np.ndarray]) -> Any:
    """A copy of a class of arrays, with only these rows along the first axes that are named."""
    copies = {f.name: getattr(arrays, f.name)[rows.get(f.metadata["axes"][0], ...)].copy() for f in fields(arrays)}
    return replace(arrays, **copies)
