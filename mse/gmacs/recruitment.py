"""Recruitment and the numbers of the first year, as tables of stock.toml."""

import math
from itertools import product

import numpy as np
from scipy.special import expit

from mse.gmacs.files.frame import MATURITIES, SEXES
from mse.gmacs.files.model import Model
from mse.gmacs.files.parameters import Parameter
from mse.gmacs.files.stream import unsupported
from mse.gmacs.translation import LOGGED, Scale, Table, Translation, by_sex, tidy

LOGIT_SD = 2.0  # of GMACS's prior on each year's male share
MOST_MILLIONS = 1e9
SETTLED_YEARS = 100


def mean_row(model: Model) -> Parameter:
    general = model.control.general
    return general.log_r0 if general.start == "unfished" else general.log_mean_recruits


def penalty_offsets(model: Model, sd: float, rho: float, counts_both_sexes: bool) -> tuple[float, float]:
    """What GMACS adds to the first year's log deviation, and to each later one, before it squares them.

    It takes the bias ramp's value in the second year for all the years after.
    """
    years, ramp = model.data.frame.years, model.control.general.bias_ramp
    shares = [1.0, 1.0]
    if ramp is not None:
        corners = np.array(ramp) + 1e-9 * np.arange(4)  # two corners may be one year
        shares = np.interp(years[:2], corners, [0, 1, 1, 0]).round(6).tolist()
    doubled = math.log(model.data.frame.sexes) * counts_both_sexes
    return shares[0] * sd**2 / 2 + doubled, shares[1] * sd**2 / 2 + doubled * (1 - rho)


def recruitment_table(t: Translation, counts_both_sexes: bool) -> Table:
    model, frame = t.model, t.model.data.frame
    general, penalties = model.control.general, model.control.emphasis.penalties
    if not model.is_estimated(general.deviation_phase):
        raise unsupported(general.place, "recruitment deviations that are not estimated")
    sd, rho = math.exp(t.number(general.log_sigma_r)), t.number(general.rho)
    first_offset, offset = map(tidy, penalty_offsets(model, sd, rho, counts_both_sexes))
    table: Table = {
        "mean": _millions(t, mean_row(model), Scale(t.units.millions, is_log=True), is_tied=True),
        "sizes": by_sex([_sizes(t, sex) for sex in range(frame.sexes)]),
        "largest_mm": by_sex([float(frame.sizes[bins - 1]) for bins in model.control.biology.recruit_bins]),
        "estimate": not general.tanner_recruit_sizes,
        "sd": tidy(sd),
        "autocorrelation": rho,
        "offset": offset,
        "first_offset": None if first_offset == offset else first_offset,
        "differences": penalties["changes in recruitment"] / 2,
        "first_year": general.deviation_years[0] if general.deviation_years[0] > frame.years[0] else None,
        "last_year": general.deviation_years[-1] if general.deviation_years[-1] < frame.years[-1] else None,
    }
    if frame.sexes == 1:
        return table
    table["total_ratio_weight"] = penalties["sex ratio"]
    if model.is_estimated(general.sex_ratio_phase):
        return table | {"sex_ratio_sd": LOGIT_SD}
    logits = np.zeros(len(frame.years))
    logits[np.isin(frame.years, general.deviation_years)] = t.fixed.male_logits
    if np.ptp(logits) > 1e-9:
        raise unsupported(general.place, "a fixed sex ratio of recruits that changes over the years")
    return table | {"male_share": tidy(expit(logits[0]))}


def _millions(t: Translation, row: Parameter, scale: Scale, is_tied: bool) -> Table:
    """A number whose log is tied down by other terms needs no lower bound, and its prior is then flat in that log."""
    table = t.estimate(row, scale)
    if row.estimated and is_tied:
        t.notes.ignored(row.place, "The lower bounds of log mean recruitment and of penalised initial log numbers.")
        del table["lower"]
    if table.get("upper", 0) >= MOST_MILLIONS:
        del table["upper"]
    return table


def _sizes(t: Translation, sex: int) -> Table | list[float]:
    frame, general = t.model.data.frame, t.model.control.general
    rows = {"mean": general.recruit_size, "scale": general.recruit_scale}
    if general.tanner_recruit_sizes:
        feature = "estimating the sizes of recruits in Tanner crab's form"
        mean, scale = (
            t.number(p[0], feature) * (math.exp(t.number(p[1], feature)) if sex else 1) for p in rows.values()
        )
        distance, bins = frame.sizes - frame.size_edges[0], t.model.control.biology.recruit_bins[sex]
        density = distance ** (mean / scale**2 - 1) * np.exp(-distance / scale)
        return [tidy(share) for share in np.r_[density[: bins - 1], density[bins - 1 :].sum()] / density.sum()]
    table: Table = {"form": "gamma"}
    for key, (male, *female) in rows.items():
        name = f"recruitment.size_{key}"
        table[key] = t.estimate(male, name=name)
        if sex:
            table[key] = t.estimate(female[0], LOGGED, f"{name}_female_ratio") | {"times": name}
    return table


def initial_table(t: Translation) -> Table:
    frame, general = t.model.data.frame, t.model.control.general
    if general.start == "unfished" and frame.sexes == 2:
        raise unsupported(general.place, "an unfished start with two sexes")
    if general.equilibrium_years < SETTLED_YEARS:
        t.notes.approximated(
            general.place, f"Equilibria are exact, not {general.equilibrium_years} years from nothing."
        )
    if general.start in ("unfished", "empty"):
        return {"start": general.start}
    is_scaled, smoothness = general.start == "scaled", t.model.control.emphasis.penalties["initial numbers"] / 2
    millions, table = Scale(t.units.millions, is_log=True), Table()
    scale, is_tied = LOGGED if is_scaled else millions, is_scaled or smoothness > 0
    numbers = [_millions(t, row, scale, is_tied) for row in general.initial_logs]
    if is_scaled:
        numbers.insert(general.reference_class, {"value": 1, "fixed": True})
        table["total"] = _millions(t, general.log_initial_total, millions, is_tied=True)
    # With a terminal moult GMACS has no shells. Most mature crab are then old shell.
    states = [{"maturity": state, "shell": "old" if state == "mature" else "new"} for state in MATURITIES]
    states = states if frame.maturities == 2 else [{"shell": shell} for shell in ("new", "old")[: frame.shells]]
    classes: Table = {}
    for k, (sex, state) in enumerate(product(SEXES[: frame.sexes], states)):
        label = f"{next(iter(state.values()))}_{sex}" if len(states) > 1 else sex
        classes[label] = {"sex": sex, **state, "numbers": numbers[k * frame.bins :][: frame.bins]}
        classes[label] |= {"first_differences": smoothness, "squared_logs": int(is_scaled)}
    return table | {"classes": classes}
