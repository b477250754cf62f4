"""Each term of GMACS's objective beside ours, at the official estimates.

Our terms leave out whatever no parameter can change. Those constants are worked out here, and added.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import gammaln

from mse.assessment.objective.likelihood import OUTLIER_FLOOR, VARIANCE_FLOOR
from mse.gmacs.files.parameters import Parameter
from mse.gmacs.files.weighting import SizeFit
from mse.gmacs.official import Official
from mse.gmacs.recruitment import LOGIT_SD
from mse.gmacs.translation import Translation

NORMAL = 0.5 * math.log(2 * math.pi)
TINY = 1e-8
Term = tuple[str, float, float]  # its name, GMACS's value and ours, each with its emphasis


def compared_terms(official: Official, ours: Mapping[str, float]) -> list[Term]:
    """`ours` are the terms of our objective at the official estimates. The total comes last."""
    terms = [*_data_terms(official, ours), *_process_terms(official, ours), *_penalties(official, ours)]
    terms = [(name, float(theirs), float(own)) for name, theirs, own in terms if theirs or own]
    return [*terms, ("total", official.output.totals["Total"], sum(own for _, _, own in terms))]


def _data_terms(official: Official, ours: Mapping[str, float]) -> Iterator[Term]:
    t = official.translation
    data, control = t.model.data, t.model.control
    constants: dict[tuple[str, int], tuple[float, float]] = {}
    for k, rows in enumerate(data.catches):
        sds = np.sqrt(np.log1p([row.cv**2 for row in rows]))
        constants["catches", k] = control.emphasis.catches[k], np.sum(NORMAL + np.log(sds))
    for k, index in enumerate(control.indices):
        cvs = [row.cv for row in data.indices if row.series == k and data.frame.observes(row.year, row.season)]
        constants["indices", k] = index.emphasis, 0.5 * np.log(np.log1p(np.square(cvs)) / index.precision).sum()
    constants |= {("sizes", fit.number): (fit.emphasis, _sizes_constant(t, fit)) for fit in control.size_fits}
    for (kind, k), name in official.terms.items():
        emphasis, constant = constants[kind, k]
        yield name, emphasis * official.output.terms[kind][k], ours.get(name, 0) + emphasis * constant


def _sizes_constant(t: Translation, fit: SizeFit) -> float:
    data, constant = t.model.data, 0.0
    for parts in zip(*(data.compositions[series] for series in fit.series), strict=True):
        n = t.fixed.of(fit.multiplier) * fit.sample_factor * sum(part.sample_size for part in parts)
        if fit.likelihood == "none" or not n or not data.frame.observes(parts[0].year, parts[0].season):
            continue
        seen = np.concatenate([part.sample_size * part.amounts for part in parts])
        seen = seen / seen.sum()
        if fit.likelihood == "multinomial":
            constant += gammaln(n * seen[seen > 0]).sum() - gammaln(n) - n * seen @ np.log(seen + TINY)
        else:
            variance = seen * (1 - seen) + VARIANCE_FLOOR / len(seen)
            constant += np.sum(0.5 * np.log(variance / n) - math.log1p(OUTLIER_FLOOR))
    return constant


def _process_terms(official: Official, ours: Mapping[str, float]) -> Iterator[Term]:
    t, totals = official.translation, official.output.totals
    data, control, general = t.model.data, t.model.control, t.model.control.general
    constant = len(data.frame.years) * (NORMAL + t.fixed.of(general.log_sigma_r))
    constant += (
        t.model.is_estimated(general.sex_ratio_phase) * len(general.deviation_years) * (NORMAL + math.log(LOGIT_SD))
    )
    yield "recruitment", totals["Stock_recruitment"], ours.get("recruitment", 0) + ours.get("sex_ratio", 0) + constant
    theirs, own = totals["Tagging_data"] + totals.get("Growth_data", 0), ours.get("growth", 0) + ours.get("tags", 0)
    if own and not data.increments_are_gamma:
        own += control.emphasis.increments * sum(NORMAL + math.log(row.cv) for row in data.increments)
    yield ("growth", theirs, own) if own else ("growth, a constant", theirs, theirs)
    constant = sum(_prior_constant(row) for rows in control.groups.values() for row in rows if row.estimated)
    yield "priors", totals["Priors"], sum(value for term, value in ours.items() if term.endswith("_priors")) + constant
    yield "initial_logs", totals["Initial_size_structure"], ours.get("initial_logs", 0)


def _prior_constant(row: Parameter) -> float:
    if row.prior == "uniform":
        return math.log(row.upper - row.lower)
    return NORMAL + math.log(row.p2) + (math.log(row.p1) - row.p2**2 / 2 if row.prior == "lognormal" else 0)


def _penalties(official: Official, ours: Mapping[str, float]) -> Iterator[Term]:
    t = official.translation
    control, frame, values = t.model.control, t.model.data.frame, t.starts
    weights = control.emphasis.f_deviations
    fished = [(k, deviations) for k, deviations in enumerate(values.f_deviations) if len(deviations)]
    held = [(k, deviations) for k, deviations in fished if not t.model.is_estimated(control.fishing[k].phase)]
    every = [curve for both in (*control.curves.selectivity, *control.curves.retention) for curve in both]
    deviating = [p.deviations for curve in every for p in curve.parameters if p.deviations]
    free = [curve for curve in every if curve.kind == "by size"]
    by_size = {tuple(p.in_year(year) for p in curve.parameters) for curve in free for year in frame.survey_years}
    initial: list[Parameter | None] = list(control.general.initial_logs)
    if control.general.start == "scaled":
        initial.insert(control.general.reference_class, None)
    classes = [initial[start : start + frame.bins] for start in range(0, len(initial), frame.bins)]
    if not initial:
        classes = [[None] * frame.bins] * (frame.sexes * frame.maturities * frame.shells)
    constants = {  # by GMACS's name: our term, and the constant before its emphasis
        "mean F deviation": ("female_f_ratio", sum(weights[k, 0] * d.mean() ** 2 for k, d in fished)),
        "F deviations": ("fishing_mortality", sum(weights[k, 2] * d @ d for k, d in held)),
        "changes in recruitment": ("recruitment_differences", NORMAL * (len(frame.years) - 1)),
        "sex ratio": ("total_sex_ratio", 0),
        "selectivity by size": ("curve_smoothness", sum(_fixed_differences(t, rows) for rows in by_size)),
        "initial numbers": ("initial_smoothness", sum(_fixed_differences(t, rows) for rows in classes)),
        "curve deviations": ("yearly_values", sum(len(d.years) * (NORMAL + math.log(d.sd)) for d in deviating)),
    }
    for name, (term, constant) in constants.items():
        emphasis = control.emphasis.penalties[name]
        theirs = emphasis * official.output.penalties.get(name, 0)
        yield f"penalty on {name}", theirs, ours.get(term, 0) + emphasis * constant


def _fixed_differences(t: Translation, rows: tuple[Parameter, ...] | list[Parameter | None]) -> float:
    """Of a standard normal on each step along some logs. None stands for a log of 0."""
    logs = [0.0 if row is None else getattr(t.fixed, row.group)[row.index] for row in rows]
    is_fixed = np.array([row is None or not row.estimated for row in rows])
    return NORMAL * (len(rows) - 1) + 0.5 * np.sum(np.diff(logs) ** 2 * is_fixed[1:] * is_fixed[:-1])
