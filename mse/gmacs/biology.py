"""Weight, maturity, growth and moulting, as tables of stock.toml."""

import math

import numpy as np

from mse.gmacs.files.biology import Growth, Probability
from mse.gmacs.files.stream import unsupported
from mse.gmacs.translation import Scale, Table, Translation, by_sex, tidy, usual_and_by_year

SPREADS = {"gamma increment": "gamma-increment", "gamma size": "gamma-size", "normal": "normal"}
SLOPE_OF_NEW_SIZE = Scale(factor=-1, shift=1)  # GMACS's increment is intercept - slope x size


def biology_tables(t: Translation) -> Table:
    frame, biology = t.model.data.frame, t.model.control.biology
    tables: Table = {"weight": _weight(t), "growth": _growth(t)}
    if any(moult.kind != "always" for moult in biology.moult):
        tables["moult"] = by_sex([_probability(t, moult) for moult in biology.moult])
    if frame.maturities == 2:
        tables["maturation"] = by_sex([_probability(t, maturation) for maturation in biology.maturation])
    if frame.maturities == 1 or (biology.functional_maturity and currency(t) == "mature"):
        tables["maturity"] = by_sex(biology.mature.tolist())
    elif not biology.functional_maturity:
        t.notes.ignored(biology.mature_place, "Maturity at size: MMB is all males past their terminal moult.")
    return tables


def currency(t: Translation) -> float | str:
    """Functional maturity that steps from 0 to 1 is a smallest size for MMB."""
    frame, biology = t.model.data.frame, t.model.control.biology
    step = int(biology.mature[0].argmax())
    is_step = step and np.array_equal(biology.mature[0], np.arange(frame.bins) >= step)
    return (
        float(frame.size_edges[step]) if frame.maturities == 2 and biology.functional_maturity and is_step else "mature"
    )


def _weight(t: Translation) -> Table:
    """The future has the weights of the last survey."""
    frame, biology = t.model.data.frame, t.model.control.biology
    kg = np.vectorize(tidy)(biology.weights * t.units.kg)
    table: Table = {"kg": by_sex(kg[:, 0, -1].tolist())}
    changes = {year: kg[:, :, y] for y, year in enumerate(frame.survey_years) if (kg[:, :, y] != kg[:, :, -1]).any()}
    if (kg[:, 0] != kg[:, -1]).any():
        if changes:
            raise unsupported(biology.weights_place, "weights that vary both by year and by maturity")
        table["immature"] = by_sex(kg[:, -1, -1].tolist())
    return table | {"by_year": {year: by_sex(weights[:, 0].tolist()) for year, weights in changes.items()}}


def _probability(t: Translation, probability: Probability) -> Table | int:
    """The future has the given curve of the reference points' year."""
    years = t.model.data.frame.years
    if probability.given is not None:
        return usual_and_by_year(years, probability.given, probability.given[t.model.projection.growth_year - years[0]])
    if probability.kind == "always":
        return 1
    size50, cv = (t.value(parameter, years[-1]) for parameter in probability.parameters)
    return {"form": "falling-logistic-cv", "size50": size50, "cv": cv, "estimate": True}


def _growth(t: Translation) -> Table:
    data, control = t.model.data, t.model.control
    growths, frame = control.biology.growth, data.frame
    if len({(g.transition, g.increment if g.given is None else None) for g in growths}) > 1:
        raise unsupported(growths[-1].place, "a different kind of growth for each sex")
    keys = [_mean_growth(t, growth) for growth in growths]
    table = {key: keys[0][key] if key == "form" else by_sex([own[key] for own in keys]) for key in keys[0]}
    if growths[0].given is None:
        table["spread"] = SPREADS[growths[0].transition]
        if min(frame.bins_by_sex) < frame.bins:
            table["largest_mm"] = by_sex([float(frame.sizes[bins - 1]) for bins in frame.bins_by_sex])
    rows = [row for g in growths for p in g.parameters for row in (p.base, *(block.parameter for block in p.blocks))]
    # Tags inform moulting and selectivity too.
    table["estimate"] = bool(data.recaptures) or any(row.estimated for row in rows if row in t.used)
    if data.increments and table["estimate"]:
        table |= {"moult_weight": control.emphasis.increments}
        table |= {"moult_errors": "gamma"} if data.increments_are_gamma else {}
    elif data.increments:
        t.notes.ignored(data.increments[0].place, "The measured moults are kept but not fitted: growth is fixed.")
    return table | ({"tag_weight": control.emphasis.tags} if data.recaptures else {})


def _mean_growth(t: Translation, growth: Growth) -> Table:
    frame, parameters = t.model.data.frame, growth.parameters
    last = frame.years[-1]
    if growth.given is not None:
        if np.ptp(growth.given, axis=0).any():
            raise unsupported(growth.place, "a given growth matrix that changes over the years")
        matrix = growth.given[0] + np.diag(~growth.given[0].any(axis=1))  # bins that a sex never reaches
        return {"form": "matrix", "matrix": matrix.tolist()}
    if growth.increment == "linear":
        intercept, slope = t.value(parameters[0], last), t.value(parameters[1], last, SLOPE_OF_NEW_SIZE)
        return {"form": "linear", "intercept": intercept, "slope": slope, "scale": t.value(parameters[2], last)}
    if growth.increment == "by size":
        *increments, scale = (t.value(parameter, last) for parameter in parameters)
        return {"form": "increments", "increments": increments, "scale": scale}
    # The power law is written by the new sizes of two crab.
    constants = parameters[:2] if growth.increment == "power" else parameters[0:3:2]
    if any(parameter.blocks for parameter in constants):
        raise unsupported(growth.place, f"time blocks in {constants[0].base.name} or {constants[1].base.name}")
    first, second = (t.number(parameter.base) for parameter in constants)
    if growth.increment == "power":
        sizes, scale = frame.sizes[[0, -1]].tolist(), t.value(parameters[2], last, Scale(is_log=True))
        after = [{"value": tidy(math.exp(first) * size**second), "fixed": True} for size in sizes]
    else:
        sizes, (*after, scale) = [first, second], (t.value(parameters[k], last) for k in (1, 3, 4))
    ends = {"small_mm": sizes[0], "small_after": after[0], "large_mm": sizes[1], "large_after": after[1]}
    return {"form": "power", **ends, "scale": scale}
