"""What has been observed of a stock, as arrays by year. NaN means not observed."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from mse.stock.data.series import array_field, kept
from mse.stock.settings.experiments import GEARS

# Labels of the axes, in order.
SURVEY_CLASSES = ("immature", "mature new shell", "mature old shell")
CATCHES = ("retained", "male discard", "female discard", "trawl")
CATCH_COMPOSITIONS = ("retained", "male total", "female discard", "trawl female", "trawl male")


@dataclass(frozen=True)
class Observations:
    """Years run from the stock's first_year to last_year + 1, which can have a survey but has no catch."""

    year: np.ndarray = array_field("year", units="year", measured=False)
    fishery_time: np.ndarray = array_field("year", units="1", measured=False)

    survey_biomass: np.ndarray = array_field("year", "sex", units="kt")
    survey_cv: np.ndarray = array_field("year", "sex", units="1", measured=False)
    # Numbers or proportions; the model rescales them. Where shell is not recorded, mature crab count as new shell.
    survey_sizes: np.ndarray = array_field("year", "sex", "survey_class", "size", units="1")
    # For a joint composition, the one sample size stands in every cell.
    survey_sample_size: np.ndarray = array_field("year", "sex", "maturity", units="1", measured=False)
    large_males: np.ndarray = array_field("year", units="millions")

    # Before handling mortality. Zero means that the fleet did not fish; NaN, that it fished unobserved.
    catch: np.ndarray = array_field("year", "catch_kind", units="kt")
    catch_cv: np.ndarray = array_field("year", "catch_kind", units="1", measured=False)
    # "male total" counts dead crab if the fishery's F measures deaths. The two trawl rows are one composition, on
    # one scale and with one sample size, if the survey's compositions are joint, and otherwise two.
    catch_sizes: np.ndarray = array_field("year", "catch_composition", "size", units="1")
    catch_sample_size: np.ndarray = array_field("year", "catch_composition", units="1", measured=False)
    cpue: np.ndarray = array_field("year", units="crab per pot lift")

    moult_sex: np.ndarray = array_field("moult", units="1", measured=False)  # 0 female, 1 male
    premoult: np.ndarray = array_field("moult", units="mm")
    postmoult: np.ndarray = array_field("moult", units="mm")
    moult_cv: np.ndarray = array_field("moult", units="1", measured=False)  # of the increment

    experiment_year: np.ndarray = array_field("experiment", units="year", measured=False)
    experiment_biomass: np.ndarray = array_field("experiment", "gear", "sex", units="kt")
    experiment_cv: np.ndarray = array_field("experiment", "gear", "sex", units="1", measured=False)
    experiment_sizes: np.ndarray = array_field("experiment", "gear", "sex", "size", units="millions")
    experiment_sample_size: np.ndarray = array_field("experiment", "gear", units="1", measured=False)
    experiment_smallest: np.ndarray = array_field("experiment", units="mm", measured=False)  # smallest midpoint fitted
    # The survey gear's numbers in the experiment over the whole survey's, at most 1: the empirical availability.
    experiment_share: np.ndarray = array_field("experiment", "sex", "size", units="1")

    @classmethod
    def blank(cls, first_year: int, final_year: int, bins: int, moults: int = 0, experiments: int = 0) -> Self:
        """Nothing observed yet, from `first_year` through `final_year`. Fill the arrays in place."""
        lengths = {
            "year": final_year - first_year + 1,
            "sex": 2,
            "maturity": 2,
            "survey_class": len(SURVEY_CLASSES),
            "size": bins,
            "catch_kind": len(CATCHES),
            "catch_composition": len(CATCH_COMPOSITIONS),
            "moult": moults,
            "experiment": experiments,
            "gear": len(GEARS),
        }
        arrays = {f.name: np.full([lengths[axis] for axis in f.metadata["axes"]], np.nan) for f in fields(cls)}
        return cls(**arrays | {"year": np.arange(first_year, final_year + 1)})

    def extended(self, final_year: int) -> Self:
        """A copy with blank years added through `final_year`."""
        bins, moults, experiments = self.survey_sizes.shape[-1], len(self.moult_sex), len(self.experiment_year)
        longer = self.blank(self.year[0], max(final_year, self.year[-1]), bins, moults, experiments)
        for f in fields(self):
            values = getattr(self, f.name)
            getattr(longer, f.name)[: len(values)] = values
        return longer

    def design(self) -> Self:
        """The sampling design alone: 1 stands for every measured value, and a catch of zero stays zero."""
        measured = {f.name: getattr(self, f.name) for f in fields(self) if f.metadata["measured"]}
        marks = {name: np.where(np.isnan(values), np.nan, 1.0) for name, values in measured.items()}
        marks["catch"] *= self.catch != 0
        return replace(self, **marks)

    def until(self, year: int) -> Self:
        """A copy without the later years. That year's fishery is expected at the same time as the last."""
        early = kept(self, {"year": self.year <= year, "experiment": self.experiment_year <= year})
        early.fishery_time[-1] = early.fishery_time[-2]
        return early
