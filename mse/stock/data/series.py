"""What has been observed of any stock, as arrays by year and series. NaN means not observed."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from mse.stock.short_form.observations import _array

MOULT_COLUMNS = ("sex", "premoult_mm", "postmoult_mm", "cv")
TAG_COLUMNS = ("sex", "released_bin", "recaptured_bin", "years_at_liberty", "gear", "year", "count")


@dataclass(frozen=True)
class SeriesData:
    """Years run from the stock's first_year to last_year + 1. Columns are the series, in the order of `Structure`.

    An amount is a catch, an index or an effort. A fleet with no catch above 0 in a year did not fish, unless that
    catch is marked `unobserved` or the fleet has effort. Sexes are 0 for females and 1 for males, in any stock.
    """

    year: np.ndarray = _array("year", units="year", measured=False)
    amounts: np.ndarray = _array("year", "amount_series", units="kt, millions or the index's own")
    cv: np.ndarray = _array("year", "amount_series", units="1", measured=False)
    timing: np.ndarray = _array("year", "amount_series", units="share of the stage", measured=False)  # 0 by default
    unobserved: np.ndarray = _array("year", "amount_series", units="1", measured=False)  # 1 or 0
    # The parts of one composition are on one scale, and each has the whole composition's sample size.
    sizes: np.ndarray = _array("year", "size_series", "size", units="1")
    sample_size: np.ndarray = _array("year", "size_series", units="1", measured=False)
    moults: np.ndarray = _array("moult", "moult_column", units="various")
    tags: np.ndarray = _array("tag", "tag_column", units="various")  # `gear` counts the fleets, and then the surveys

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
