"""The sampling design of a simulation: the real one for the past, and its recent average for the future."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mse.scenario.cases import OperatingModelOptions
from mse.stock.conditioned import ConditionedStock
from mse.stock.observations import Observations, last_survey

CATCH_SIZE_WEIGHTS = ("retained_sizes", "male_sizes", "female_sizes", "trawl_sizes", "trawl_sizes")  # by composition


def _recent_mean(values: np.ndarray, count: int) -> np.ndarray:
    """For each column, the mean of its last `count` values above zero; NaN if it has none."""
    columns = [column[column > 0][-count:] for column in values.reshape(len(values), -1).T]
    return np.reshape([column.mean() if len(column) else np.nan for column in columns], values.shape[1:])


def tuned_weights(stock: ConditionedStock) -> dict[str, float]:
    """The weights that reweighting set. Each turns a stated sample size into an effective one."""
    return {term: getattr(stock.settings.weights, term) for term in stock.sampling.get("reweighted", ())}


def weighted(design: Observations, weights: Mapping[str, float]) -> Observations:
    """With each sample size multiplied by the weight of its term, if that is given."""
    return replace(
        design,
        survey_sample_size=design.survey_sample_size * weights.get("survey_sizes", 1),
        catch_sample_size=design.catch_sample_size * [weights.get(term, 1) for term in CATCH_SIZE_WEIGHTS],
    )


def with_survey_changes(past: Observations, options: OperatingModelOptions) -> Observations:
    """The past with a more or less precise survey. The future's recent means then follow it."""
    return replace(
        past,
        survey_cv=past.survey_cv + options.survey_cv_change,
        survey_sample_size=past.survey_sample_size * options.survey_sample_size_multiplier,
    )


def future_design(past: Observations, options: OperatingModelOptions, final_year: int, timing: float) -> Observations:
    """`past`, extended through `final_year` with 1 standing for each value that will be observed."""
    design, start = past.extended(final_year), len(past.year) - 1
    design.fishery_time[start:] = timing

    def recent(name: str, chosen: float | None = None) -> np.ndarray:
        mean = _recent_mean(getattr(past, name), options.recent_years)
        return mean if chosen is None else np.where(np.isnan(mean), np.nan, chosen)

    years = design.year[last_survey(past) + 1 :]
    due = (years - past.year[last_survey(past)]) % options.survey_interval == 0
    surveys = years[due & ~np.isin(years, options.skipped_surveys)] - design.year[0]
    design.survey_cv[surveys] = recent("survey_cv", options.survey_cv)
    design.survey_sample_size[surveys] = recent("survey_sample_size", options.survey_sample_size)
    design.survey_biomass[surveys] = np.where(np.isnan(design.survey_cv[surveys]), np.nan, 1)
    design.large_males[surveys] = 1

    design.catch[start:] = np.where(np.isnan(recent("catch")), [1, np.nan, 1, 1], 1)
    design.catch_cv[start:] = np.nan_to_num(recent("catch_cv"), nan=options.catch_cv)
    design.catch_sample_size[start:] = recent("catch_sample_size", options.catch_sample_size)
    design.cpue[start:] = np.where(np.isnan(recent("cpue")), np.nan, 1)
    return design
