"""GMACS's fleets as tables of stock.toml. One with a catch is a fleet, and one without is a survey."""

import math

import numpy as np

from mse.gmacs.files.curves import Curve
from mse.gmacs.files.rows import Recapture, Row
from mse.gmacs.files.stream import unsupported
from mse.gmacs.translation import MOST_PHASES, Table, Translation, by_sex, tidy, usual_and_by_year

FORMS = {
    "logistic": ("logistic-width", "size50", "width"),
    "logistic 95": ("logistic-95", "size50", "size95"),
    "double normal": ("double-normal", "width", "peak", "width_above"),
    "ascending normal": ("rising-normal", "width", "peak"),
    "falling logistic": ("falling-logistic", "size50", "slope"),
    "one-parameter logistic": ("logistic-last-bin", "slope"),
    "by size": ("flat",),
}


def gear_tables(t: Translation) -> tuple[Table, Table]:
    """The fleets, and the surveys without their q."""
    data, curves = t.model.data, t.model.control.curves
    if len(set(t.gears)) < len(t.gears):
        raise unsupported(data.frame.fleets_place, "two fleets with one name")
    rows: list[Row | Recapture] = [
        *data.indices,
        *data.recaptures,
        *(row for series in data.compositions for row in series),
    ]
    needed = {row.fleet for row in rows} | {*curves.within, *(c.mirrors for both in curves.selectivity for c in both)}
    fleets, surveys = Table(), Table()
    for k, name in enumerate(t.gears):
        if data.fishing(k):
            fleets[name] = _fleet(t, k)
        elif k in needed:
            surveys[name] = {"selectivity": _curves(t, k, "selectivity")}
        else:
            t.notes.ignored(data.frame.fleets_place, f"The fleet {name}, which has no data.")
    emphasis = t.model.control.emphasis
    if emphasis.penalties["mean F"] and any(t.model.is_estimated(fleet.phase) for fleet in t.model.control.fishing):
        raise unsupported(emphasis.place, "a penalty on mean F (set its emphasis to 0)")
    return fleets, surveys


def has_retention(t: Translation, fleet: int, sex: int) -> bool:
    """Whether its retention curve is other than 0, whatever the switch that lets it keep crab."""
    curve = t.model.control.curves.retention[fleet][sex]
    if curve.kind == "as males" or curve.mirrors is not None:
        return has_retention(t, fleet, 0) if curve.mirrors is None else has_retention(t, curve.mirrors, sex)
    return curve.kind != "zero"


def keeps(t: Translation, fleet: int, sex: int) -> bool:
    return bool(
        t.model.data.fishing(fleet) and t.model.control.curves.retains[fleet, sex] and has_retention(t, fleet, sex)
    )


def fishing_mortality(t: Translation, fleet: int) -> dict[str, dict[int, float]]:
    """By sex and year. That of females is given only in the years in which it has a deviation."""
    data, controls = t.model.data, t.model.control.fishing[fleet]
    males, females = (t.starts if t.model.is_estimated(p) else t.fixed for p in (controls.phase, controls.female_phase))
    logs = dict(zip(data.fishing(fleet), males.log_mean_f[fleet] + males.f_deviations[fleet], strict=True))
    offsets = zip(
        data.fishing(fleet, True), females.female_offset[fleet] + females.female_deviations[fleet], strict=True
    )
    return {
        "male": {year: math.exp(log) for (year, _), log in logs.items()},
        "female": {time[0]: math.exp(logs[time] + offset) for time, offset in offsets},
    }


def _fleet(t: Translation, k: int) -> Table:
    model, frame = t.model, t.model.data.frame
    controls, emphasis = model.control.fishing[k], model.control.emphasis
    rows = [row for series in model.data.catches for row in series if row.fleet == k and row.year in frame.years]
    for row in (row for row in rows if row.season != rows[0].season):
        raise unsupported(row.place, "a fleet that fishes in more than one season")
    handling = {row.year: row.handling_mortality for row in sorted(rows, key=lambda row: row.year)}
    recent = [rate for year, rate in handling.items() if year in model.projection.selectivity_years]
    usual = tidy(float(np.mean(recent or [handling[max(handling)]])))
    table: Table = {
        "stage": t.stages.of(rows[0].season),
        "selectivity": _curves(t, k, "selectivity"),
        "retention": _curves(t, k, "retention") if any(keeps(t, k, sex) for sex in range(frame.sexes)) else None,
        "handling_mortality": usual,
        "handling_by_year": {year: rate for year, rate in handling.items() if rate != usual},
    }
    t.notes.ignored(
        controls.place,
        "The starting values, phases and bounds of F, and the penalty on the mean of its deviations. Each year's F is "
        "a parameter of its own here, and starts where it takes the observed catch.",
    )
    if not model.is_estimated(controls.phase):
        table["fixed_f"] = {year: tidy(f) for year, f in fishing_mortality(t, k)["male"].items()}
    elif weight := emphasis.penalties["F deviations"] * emphasis.f_deviations[k, 2]:
        table["f_deviations"] = {"male": float(weight), "female": 0}
    return table | (_females(t, k) if frame.sexes == 2 else {})


def _females(t: Translation, k: int) -> Table:
    controls, emphasis = t.model.control.fishing[k], t.model.control.emphasis
    has_own = bool(t.model.data.fishing(k, females_only=True))
    if not t.model.is_estimated(controls.female_phase):
        if has_own:
            t.notes.approximated(controls.place, f"F on females in {t.gears[k]} follows their catch. GMACS fixes it.")
        ratio = tidy(math.exp(t.fixed.female_offset[k]))
        return {} if ratio == 1 else {"female_ratio": {"value": ratio, "fixed": True}}
    if has_own and emphasis.penalties["female F deviations"] * emphasis.f_deviations[k, 3]:
        raise unsupported(emphasis.place, f"a penalty on the squared deviations of F on females in {t.gears[k]}")
    start = t.inside(t.starts.female_offset[k], *controls.offset_bounds, controls.place)
    value, lower, upper = (tidy(math.exp(log)) for log in (start, *controls.offset_bounds))
    weight = float(emphasis.penalties["mean F deviation"] * emphasis.f_deviations[k, 1])
    if has_own and not weight:
        t.notes.approximated(
            controls.place, f"Nothing in GMACS sets {t.gears[k]}'s female offset. Here it is the mean."
        )
    ratio_table = {"value": value, "lower": lower, "upper": upper, "phase": min(controls.female_phase, MOST_PHASES)}
    return {"female_ratio": ratio_table} | ({"female_ratio_weight": weight} if weight else {})


def _curves(t: Translation, k: int, kind: str) -> Table | str | int:
    every, tables = getattr(t.model.control.curves, kind), list[Table | str | int]()
    for sex, curve in enumerate(every[k]):
        if kind == "retention" and not keeps(t, k, sex):
            tables.append(0)
        elif curve.kind != "as males":
            tables.append(_curve(t, k, curve, kind))
        elif (other := every[k][0].mirrors) is not None and every[other][1].kind != "as males":
            raise unsupported(curve.place, f"females that share the males' mirror of a {kind} by sex")
    return by_sex(tables)


def _curve(t: Translation, k: int, curve: Curve, kind: str) -> Table | str | int:
    frame, within = t.model.data.frame, t.model.control.curves.within
    outer = within[k] if kind == "selectivity" else None
    if curve.mirrors is not None:
        if kind == "selectivity" and within[curve.mirrors] != outer:
            raise unsupported(curve.place, "a mirror of a selectivity that lies within another fleet than its own")
        return t.gears[curve.mirrors]
    if outer is not None and outer > k and within[outer] is not None:
        raise unsupported(curve.place, "a selectivity within a later one that itself lies within another")
    times = {} if outer is None else {"times": t.gears[outer]}
    if curve.given is not None:
        return usual_and_by_year(frame.survey_years, curve.given, curve.given[-1]) | times
    if curve.kind in ("one", "zero"):
        return {"height": int(curve.kind == "one"), "estimate": False} | times
    form, *keys = FORMS[curve.kind]
    values = [t.value(parameter, last_year_of(t, k)) for parameter in curve.parameters]
    table: Table = {"form": form, **dict(zip(keys, values, strict=False)), "at_size": values[len(keys) :]} | times
    if curve.one_at is not None:
        table["one_at_mm"] = float(frame.sizes[curve.one_at])
    if curve.kind == "falling logistic":
        table["free_bins"] = len(table["at_size"])
    rows = [row for p in curve.parameters for row in (p.base, *(block.parameter for block in p.blocks))]
    weight = t.model.control.emphasis.penalties["selectivity by size"] * any(row.estimated for row in rows)
    if curve.kind == "by size" and weight:
        table |= {"smoothness": weight / 2, "smoothing": "first-log", "smooths_ends": True}
    return table


def last_year_of(t: Translation, fleet: int) -> int:
    """The year whose curves and q go on for ever: the one after the last, if the fleet is observed in it."""
    data = t.model.data
    rows = [*data.indices, *(row for series in data.compositions for row in series)]
    return data.frame.years[-1] + any(
        (row.fleet, row.year, row.season) == (fleet, data.frame.years.stop, 0) for row in rows
    )
