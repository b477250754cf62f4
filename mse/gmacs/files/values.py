"""A value for every parameter: the control file's starting values, or those of gmacs.pin or gmacs.par."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mse.gmacs.files.model import Model
from mse.gmacs.files.parameters import Group, Parameter
from mse.gmacs.files.stream import Stream

_FIRST_GROUPS: tuple[Group, ...] = ("leading", "growth", "mortality", "curves")
_LAST_GROUPS: tuple[Group, ...] = ("size_multipliers", "q", "extra_cv")


@dataclass(frozen=True)
class Values:
    """On the scales that GMACS estimates, in ADMB's order."""

    source: Path
    leading: np.ndarray
    growth: np.ndarray
    mortality: np.ndarray
    curves: np.ndarray
    log_mean_f: np.ndarray  # by fleet
    f_deviations: tuple[np.ndarray, ...]  # by fleet, for `Data.fishing`
    female_offset: np.ndarray  # by fleet
    female_deviations: tuple[np.ndarray, ...]
    recruit_deviations: np.ndarray
    male_logits: np.ndarray
    size_multipliers: np.ndarray
    q: np.ndarray
    extra_cv: np.ndarray
    curve_deviations: np.ndarray

    def of(self, parameter: Parameter) -> float:
        """Its value on the scale of the control file."""
        value = getattr(self, parameter.group)[parameter.index]
        return float(np.exp(value) if parameter.logged else value)


def segments(model: Model) -> list[tuple[str, int, int]]:
    """The name, the number of values and the number of places of each run. ADMB gives an empty one a place."""
    control, fleets = model.control, range(len(model.data.frame.fleets))
    years = len(control.general.deviation_years)
    counts: list[tuple[str, int]] = [(name, len(control.groups[name])) for name in _FIRST_GROUPS]
    counts += [("log_mean_f", len(fleets)), *(("f_deviations", len(model.data.fishing(n))) for n in fleets)]
    counts += [("female_offset", len(fleets))]
    counts += [("female_deviations", len(model.data.fishing(n, females_only=True))) for n in fleets]
    counts += [("recruit_deviations", years), ("male_logits", years)]
    counts += [(name, len(control.groups[name])) for name in _LAST_GROUPS]
    counts += [("curve_deviations", control.deviation_count)]
    return [(name, count, max(count, 1) if name.endswith("deviations") else count) for name, count in counts]


def unpack(source: Path, runs: list[tuple[str, int, int]], numbers: Sequence[float] | np.ndarray) -> Values:
    fields: dict = {"f_deviations": (), "female_deviations": ()}
    start = 0
    for name, count, places in runs:
        run = np.array(numbers[start : start + count], dtype=float)
        fields[name] = (*fields[name], run) if name in fields else run
        start += places
    return Values(source, **fields)


def read_values(path: Path, model: Model) -> Values:
    """gmacs.pin or gmacs.par. ADMB reads them by position, so a file of another model can only be told by length."""
    stream, runs = Stream(path), segments(model)
    wanted = sum(places for _, _, places in runs)
    if len(stream.words) != wanted:
        stream.position = min(len(stream.words), wanted + 1)
        raise stream.error(
            f"the file has {len(stream.words)} values, but this model has {wanted}. It is cut short, or is from "
            "another run. Restore it, or move it away."
        )
    return unpack(path, runs, stream.numbers(wanted, "a parameter"))


def starting_values(model: Model) -> Values:
    """What the control file alone gives. ADMB moves a value that is outside its bounds to their middle."""
    control, general = model.control, model.control.general
    fishing, runs = control.fishing, segments(model)
    starts: dict = {name: [[_start(row) for row in control.groups[name]]] for name in _FIRST_GROUPS + _LAST_GROUPS}
    starts |= {
        "log_mean_f": [[_inside(np.log(fleet.mean_f + 1e-14), *fleet.mean_bounds) for fleet in fishing]],
        "female_offset": [[_inside(np.log(fleet.female_ratio + 1e-14), *fleet.offset_bounds) for fleet in fishing]],
        "male_logits": [np.log(general.male_share / (1 - general.male_share))],
    }
    numbers = np.concatenate([np.broadcast_to(starts.get(name, [0.0])[0], places) for name, _, places in runs])
    return unpack(model.starter.control, runs, numbers)


def _start(row: Parameter) -> float:
    with np.errstate(divide="ignore", invalid="ignore"):
        written = np.array([row.value, row.lower, row.upper])
        return _inside(*(np.log(written) if row.logged else written))


def _inside(value: float, lower: float, upper: float) -> float:
    return (lower + upper) / 2 if value < lower or value > upper else value
