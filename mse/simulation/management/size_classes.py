"""Any stock's size compositions, in the fixed classes in which a view shows them."""

import numpy as np

from mse.population.records import IMMATURE, MALE, MATURE
from mse.stock.settings.parameter import SEXES
from mse.stock.structure import Observed, Structure


def _sampled(structure: Structure, gear: int) -> list[Observed]:
    return [
        s for s in structure.sizes if s.gear == gear and s.is_sampled and not (s.keys.experiment or s.keys.above_mm)
    ]


def _sex(structure: Structure, series: Observed) -> int | None:
    return SEXES.index(series.keys.sex) if series.keys.sex else MALE if len(structure.sexes) == 1 else None


def survey_classes(structure: Structure, sizes: np.ndarray, gear: int) -> np.ndarray:
    """From [year, series, size] to [year, sex, (immature, mature new shell, mature old shell), size]."""
    settings, classes = structure.settings, np.zeros((len(sizes), 2, 3, sizes.shape[-1]))
    is_known = [len(structure.sexes) == 1, False]
    own = _sampled(structure, gear)
    for series in (series for series in own if series.keys.part == own[0].keys.part):
        keys, sex = series.keys, _sex(structure, series)
        if sex is None or (settings.maturation and not keys.maturity):
            continue
        mature = float(keys.maturity == "mature") if keys.maturity else np.array(settings.maturity[sex])  # type: ignore[index]
        if keys.maturity != "mature":
            classes[:, sex, IMMATURE] += sizes[:, series.column] * (1 - mature)
        if keys.maturity != "immature":
            classes[:, sex, MATURE + (keys.shell == "old")] += sizes[:, series.column] * mature
        is_known[sex] = True
    classes[:, ~np.array(is_known)] = np.nan
    return classes


def catch_classes(structure: Structure, sizes: np.ndarray) -> np.ndarray:
    """To [year, (retained, all pot males, pot females, trawl females, trawl males), size]."""
    pot = _sampled(structure, structure.main_fleet)
    trawl = _sampled(structure, structure.bycatch[0]) if structure.bycatch else []
    wanted = [
        [series for series in pot if series.keys.part == "retained"],
        [series for series in pot if series.keys.part == "total" and _sex(structure, series) == MALE],
        *([series for series in fleet if series.keys.sex == "female"] for fleet in (pot, trawl)),
        [series for series in trawl if _sex(structure, series) == MALE],
    ]
    unknown = np.full((len(sizes), sizes.shape[-1]), np.nan)
    return np.stack([sizes[:, [s.column for s in rows]].sum(axis=1) if rows else unknown for rows in wanted], axis=1)
