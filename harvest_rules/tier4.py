"""The federal Tier 4 rule on the survey alone (Szuwalski and Adams 2025, section G)."""

import warnings
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from harvest_rules.smoother import Smoothed, smooth
from harvest_rules.state_rules import check_years
from harvest_rules.tier3 import Buffer, check_slope, declare_ofl
from mse import MALE, MATURE, InputError, InputWarning, StockKeys, View, checked_by

Ratio = Annotated[float, Field(ge=0, lt=1)]
RetainedShare = Annotated[
    Annotated[float, Field(gt=0, le=1)] | Literal["recent"],
    Field(
        description='Share of the ABC that is the TAC; the rest is left for bycatch. "recent" is the retained share of '
        "the observed deaths in the last five open years."
    ),
]
ALPHA, BETA = 0.1, 0.25
RECENT_OPEN_YEARS = 5


def _check(
    settings: StockKeys,
    sloped: bool,
    alpha: float,
    beta: float,
    target_years: tuple[int, int] | None,
    target_from: int | None,
) -> None:
    check_slope(settings, alpha, beta)
    if not sloped and (alpha, beta, target_years, target_from) != (ALPHA, BETA, None, None):
        message = "tier4: alpha, beta, target_from and target_years have no effect without sloped = true."
        warnings.warn(message, InputWarning, stacklevel=1)
    if target_years and target_from is not None:
        raise ValueError("give target_years for a fixed target, or target_from for a moving one, but not both.")
    if target_years:
        check_years(settings, target_years)
    if target_from is not None:
        check_target_from(settings, target_from)


def check_target_from(settings: StockKeys, target_from: int) -> None:
    if not settings.first_year <= target_from <= settings.last_year:
        raise ValueError(f"target_from ({target_from}) must lie within {settings.first_year}-{settings.last_year}.")


@checked_by(_check)
def tier4(
    view: View,
    natural_mortality: Annotated[
        float | None, Field(ge=0, le=1, description="M (per year). Default: the stock's, for mature males.")
    ] = None,
    sloped: Annotated[bool, Field(description="Lower the rate when biomass is below its target.")] = False,
    alpha: Annotated[Ratio, Field(description="If sloped: biomass / target at which the slope points to 0.")] = ALPHA,
    beta: Annotated[Ratio, Field(description="If sloped: biomass / target at which the fishery closes.")] = BETA,
    target_years: Annotated[
        tuple[int, int] | None,
        Field(description="If sloped: years whose mean is the target. Default: all before the latest survey."),
    ] = None,
    process_sd: Annotated[
        float | None, Field(ge=0, le=10, description="Sd of the yearly change in log biomass. Default: estimated.")
    ] = None,
    retained_share: RetainedShare = 1.0,
    abc_buffer: Buffer = 0.0,
    target_from: Annotated[
        int | None, Field(description="If sloped: the target is the mean from this year through the latest survey.")
    ] = None,
) -> float:
    """The federal Tier 4 rule: the OFL is M times the latest smoothed survey biomass. It needs no assessment."""
    biomass = survey_biomass(view)
    measured, found = biomass[np.isfinite(biomass)], biomass > 0
    if not len(measured):
        raise InputError("a currency by size needs the survey's sizes of mature males; use currency = 'mature'")
    latest = ofl = 0.0
    if measured[-1] > 0:  # a zero has no logarithm, but older surveys must not stand in for it
        index = smooth(view.survey_years[found], biomass[found], view.survey_cv[found], process_sd)
        latest = index.biomass[-1]
        ofl = latest * (view.natural_mortality[MALE, MATURE] if natural_mortality is None else natural_mortality)
        if sloped:
            years = target_years if target_from is None else (target_from, index.years[-1])
            ofl *= share_of_rate(latest / target_biomass(index, years), alpha, beta)
    view.report("smoothed_biomass", latest, "kt", "Smoothed survey biomass of mature males in the strategy's currency")
    view.report("fofl_est", ofl / latest if latest else 0.0)
    view.report("ofl_est", ofl)
    declare_ofl(view, "survey")
    share = recent_retained_share(view) if retained_share == "recent" else retained_share
    return share * (1 - abc_buffer) * ofl


def recent_retained_share(view: View) -> float:
    """Retained catch over all fishing deaths, as observed in the last years with a directed fishery."""
    catch = view.catch
    recent = np.flatnonzero(catch > 0)[-RECENT_OPEN_YEARS:]
    if not len(recent):
        raise InputError('retained_share = "recent" needs a year with a retained catch. Give the share as a number')
    return float(catch[recent].sum() / view.deaths[recent].sum())


def survey_biomass(view: View) -> np.ndarray:
    """Each survey's biomass of mature males in the strategy's currency; NaN if that needs sizes and it has none."""
    if (view.currency == 1).all():
        return view.survey_mmb
    at_size = view.survey_sizes[:, MALE, MATURE:].sum(axis=1) * view.weight[MALE, MATURE]
    total = at_size.sum(axis=1)
    return view.survey_mmb * (at_size @ view.currency) / np.where(total == 0, 1, total)


def target_biomass(index: Smoothed, years: tuple[int, int] | None = None) -> float:
    first, last = years or (index.years[0], index.years[-2])
    if not index.years[0] <= first <= last <= index.years[-1]:
        raise InputError(f"the target's years must lie within the surveys', {index.years[0]}-{index.years[-1]}")
    return index.biomass[(index.years >= first) & (index.years <= last)].mean()


def share_of_rate(status: float, alpha: float, beta: float) -> float:
    return 0.0 if status <= beta else min(1.0, (status - alpha) / (1 - alpha))
