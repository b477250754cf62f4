"""A GMACS control file, read section by section into the tables of stock.toml."""

from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mse.gmacs.biology import Biology, read_biology, recruit_sizes
from mse.gmacs.mortality import Mortality, read_mortality
from mse.gmacs.notes import Notes
from mse.gmacs.parameters import LEADING, SEXES, Context, Parameter
from mse.gmacs.selectivity import fishery_curves, read_curves, read_indices, survey_curve
from mse.gmacs.stream import Stream, unsupported
from mse.gmacs.weighting import read_weighting

FREE_NUMBERS, FREE_SHARES = 2, 3  # initial conditions
SEX_RATIO_SD = 2.0  # of the logit of the male share of recruits; GMACS has no setting for it
_LEADING_NAMES = (
    *(
        "log R0",
        "log initial numbers",
        "log mean recruitment",
        "the mean size of recruits",
        "the scale of recruit size",
    ),
    *("the female recruits' mean offset", "the female recruits' scale offset", "log sigma R", "steepness", "rho"),
)


class Layout(NamedTuple):
    """The settings that a version has, and the version that added each."""

    reference_class: bool  # 2.20.12
    bias_ramp: bool  # 2.20.12, but earlier on one branch
    recruit_option: bool  # 2.20.29
    composition_q: bool  # 2.20.14
    tail_pmin: bool  # 2.20.15


LAYOUTS = [
    Layout(*general, *sizes)
    for general, sizes in product(
        [(True, True, False), (True, True, True), (False, False, False), (False, True, False), (True, False, False)],
        [(True, True), (True, False), (False, False)],
    )
]


class General(NamedTuple):
    leading: list[Parameter]
    initial_numbers: np.ndarray  # (sex, maturity, size) in GMACS's order and units
    sex_ratio_varies: bool


class Control(NamedTuple):
    settings: dict[str, Any]
    biology: Biology
    mortality: Mortality
    initial_numbers: np.ndarray
    notes: Notes


def read_control(
    path: Path, new_context: Callable[[Stream], Context], official_q: list[float] | None = None
) -> Control:
    stream = Stream(path)
    return stream.in_one_layout(LAYOUTS, lambda layout: _control(new_context(stream), layout, official_q))


def _control(context: Context, layout: Layout, official_q: list[float] | None) -> Control:
    fleets = context.fleets
    _blocks(context)
    general = _general(context, layout)
    biology = read_biology(context)
    mortality = read_mortality(context)
    selectivity, retention = read_curves(context)
    fishery = fishery_curves(context, selectivity, retention) | {
        "pot_handling_mortality": fleets.pot_handling_mortality,
        "trawl_handling_mortality": fleets.trawl_handling_mortality,
        "catch_errors": "cv",
        "sizes": "caught",
    }
    eras = {year: survey_curve(context, selectivity, fleet) for year, fleet in fleets.eras.items()}
    indices = read_indices(context, official_q)
    weights, size_likelihood, penalties = read_weighting(
        context, indices.weights, layout.tail_pmin, layout.composition_q
    )
    # GMACS's smoothing penalties are standard normal densities, so each is half a sum of squares.
    for year, fleet in fleets.eras.items():
        eras[year]["q"] = {sex: indices.q[fleet, sex] for sex in SEXES}
        if "at_size" in eras[year]:
            eras[year] |= {"smoothness": penalties["free selectivity"] / 2, "smoothing": "first-log"}
    estimated = [
        p.estimated for fleet, sex in product(fleets.eras.values(), SEXES) for p in selectivity[fleet, sex].parameters
    ]
    sizes = recruit_sizes(context, general.leading[3:7], biology.recruit_bins)
    settings = biology.settings | {
        "natural_mortality": mortality.settings,
        "recruitment": {"sex_ratio_sd": SEX_RATIO_SD if general.sex_ratio_varies else None, "sizes": sizes},
        "initial": {"first_differences": [penalties["initial numbers"] / 2] * 2},
        "fishery": fishery,
        "survey": {"eras": eras, "compositions": "separate", "estimate_selectivity": any(estimated)},
        "weights": weights | _recruitment_weights(context, general, penalties["changes in recruitment"]),
        "fitting": {"size_likelihood": size_likelihood},
    }
    return Control(settings, biology, mortality, general.initial_numbers, context.notes)


def _blocks(context: Context) -> None:
    stream, last_year = context.stream, context.data.frame.years[-1]
    for count in stream.wholes(
        stream.whole("the number of block groups", 0, 1000), "a group's number of blocks", 1, 1000
    ):
        context.blocks.append([])
        for _ in range(count):
            first = stream.whole("the first year of a block", 1800, 2500)
            last = stream.whole("the last year of a block", 0, 2500) or last_year
            if last < first:
                raise stream.misfit("the last year of a block", f"at least {first}")
            context.blocks[-1].append(range(first, last + 1))


def _general(context: Context, layout: Layout) -> General:
    stream, frame, notes = context.stream, context.data.frame, context.notes
    first = stream.whole("the first year of recruitment deviations", 0, 2500) or frame.years[0]
    if range(first, stream.whole("the last year of recruitment deviations", first, 2500) + 1) != frame.years:
        notes.approximated(stream.place, "Recruitment is estimated in every year, not only in those given here.")
    stream.only([1], "the terminal moult switch", "a model without a terminal moult")
    if not 0 < stream.whole("the phase of recruitment") <= context.last_phase:
        raise unsupported(stream.place, "recruitment that is not estimated")
    varies = 0 < stream.whole("the phase of the sex ratio") <= context.last_phase
    if stream.number("the initial sex ratio", 0, 1) != 0.5 and not varies:
        raise unsupported(stream.place, "a fixed sex ratio of recruits other than 0.5")
    kind = stream.only(
        [FREE_NUMBERS, FREE_SHARES], "the initial conditions", "initial conditions of type {} (only 2 and 3)"
    )
    reference = stream.whole("the reference size class", 0, 4 * frame.bins) if layout.reference_class else 1
    switches = {name: (stream.number(name), stream.place) for name in ("lambda", "the stock-recruit switch")}
    stream.whole("the switch for the mean sex ratio", 0, 1)
    stream.wholes(2, "the years to equilibrium, or the phase of deviations")
    if layout.bias_ramp:
        stream.wholes(4, "a year of the bias correction ramp", 0, 9998)
        notes.ignored(stream.place, "The bias correction ramp; recruitment is estimated without a bias correction.")
    option = (stream.whole("the option for recruit sizes", 0, 1), stream.place) if layout.recruit_option else (0, "")
    leading = [context.parameter(name, LEADING) for name in _LEADING_NAMES]
    numbers = _initial_numbers(context, kind, reference, leading[1])
    # Only now is the layout certain enough to blame a switch rather than the layout.
    if switches["lambda"][0] != 1:
        raise unsupported(switches["lambda"][1], "females in the spawning biomass (lambda below 1)")
    if switches["the stock-recruit switch"][0]:
        raise unsupported(switches["the stock-recruit switch"][1], "a stock-recruit curve inside the assessment")
    if option[0]:
        raise unsupported(option[1], "the Tanner crab form of the size distribution of recruits")
    notes.ignored(leading[0].place, "R0 and steepness, which play no part without a stock-recruit curve.")
    if leading[-1].value or leading[-1].estimated:
        notes.ignored(leading[-1].place, "The autocorrelation of recruitment (rho).")
    return General(leading, numbers, varies)


def _initial_numbers(context: Context, kind: int, reference: int, log_total: Parameter) -> np.ndarray:
    count = 4 * context.data.frame.bins - (kind == FREE_SHARES)
    rows = [context.parameter("an initial log number", LEADING) for _ in range(count)]
    context.notes.ignored(rows[0].place, "The starting values, bounds and priors of the initial numbers.")
    for row in rows:
        if not row.estimated:
            context.notes.approximated(row.place, "Initial numbers that GMACS holds fixed are estimated with the rest.")
    logs = np.clip([row.value for row in rows], -700, 100)
    if kind == FREE_SHARES:
        context.notes.ignored(rows[0].place, "The penalty that initial conditions of type 3 put on the log shares.")
        logs = np.insert(logs, max(reference, 1) - 1, 0)
        logs += log_total.value - np.log(np.exp(logs).sum())
    return np.exp(logs).reshape(2, 2, -1)


def _recruitment_weights(context: Context, general: General, smoothing: float) -> dict[str, float]:
    log_sigma = general.leading[7]
    if log_sigma.estimated:
        context.notes.approximated(log_sigma.place, "Sigma R is held at its initial value.")
    return {"recruitment": float(np.exp(-2 * log_sigma.value)) / 2, "recruitment_differences": smoothing / 2}
