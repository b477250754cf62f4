"""Declare the curves at size. Each distinct curve is computed once, in a pool, and copied to where it is used."""

from collections.abc import Sequence

import numpy as np

from mse.assessment.model.parameters import Parameters
from mse.assessment.model.tables import Tables
from mse.assessment.model.values import Values
from mse.assessment.objective.transforms import LOG, LOGIT
from mse.population.size_curves import FORMS
from mse.stock.settings.curves import Curve, YearlyCurve
from mse.stock.settings.general import GeneralSettings

SMOOTHING = {"first-log": (1, LOG), "second-log": (2, LOG), "second-logit": (2, LOGIT)}
NO_CURVE = -1
FORM_NUMBERS = {name: k for k, name in enumerate(FORMS)}


class Pool:
    """Methods return a curve's position in the pool."""

    def __init__(self, settings: GeneralSettings, tables: Tables, parameters: Parameters, values: Values) -> None:
        self._settings, self._tables, self._parameters, self._values = settings, tables, parameters, values
        self._size = np.array(settings.size_mm)
        self._curves: dict[tuple, int] = {}
        self._smoothed: set[tuple[int, ...]] = set()

    def _new(self, key: tuple, times: int) -> int:
        record = self._tables.record
        k = self._curves[key] = int(record.curves)
        curve, record.curves = record.pool[k], k + 1
        curve.size, curve.height, curve.at_size, curve.has_form, curve.times = self._size, 1, 1, 1, times
        curve.varies = times != NO_CURVE and record.pool[times].varies
        return k

    def fixed(self, at_size: Sequence[float], times: int = NO_CURVE) -> int:
        """Bins past the list have 1."""
        if (key := (tuple(at_size), times)) not in self._curves:
            self._tables.record.pool[self._new(key, times)].at_size[: len(at_size)] = at_size
        return self._curves[key]

    def curve(
        self, setting: Curve, year: int, gear: str | None = None, times: int = NO_CURVE, shares_to: float | None = None
    ) -> int:
        """With `shares_to`, the curve ends in that bin, or with its list, and sums to 1."""
        if isinstance(setting, YearlyCurve):
            if year in setting.by_year:
                return self.fixed(setting.by_year[year], times)
            setting = setting.in_era(year)[1]
        always_needs_data = gear is not None and gear not in self._settings.fleets

        def declared(*settings: object) -> tuple[int, ...]:
            return tuple(self._values.in_year(value, year, gear, always_needs_data) for value in settings if value)  # type: ignore[arg-type]

        form = declared(*(getattr(setting, name) for name in FORMS[setting.shape].parameters))
        at_size, height = declared(*setting.at_size), declared(setting.height)
        key = setting.shape, form, at_size, height, setting.free_bins, setting.one_at_mm, times, shares_to
        if key not in self._curves:
            self._describe(self._new(key, times), setting, form, at_size, height, shares_to)
        return self._curves[key]

    def _describe(
        self, k: int, setting: Curve, form: tuple, at_size: tuple, height: tuple, shares_to: float | None
    ) -> None:
        curve, parameters, slot = self._tables.record.pool[k], self._parameters, self._tables.slot
        curve.form, curve.has_form[: setting.free_bins] = FORM_NUMBERS[setting.shape], 0
        curve.varies = curve.varies or any(parameters.varies[parameter] for parameter in (*form, *at_size, *height))
        curve.rescaled_by = self._size == setting.one_at_mm if shares_to is None else 1
        if shares_to is not None:
            listed = np.arange(len(self._size)) < (len(at_size) if at_size and not form else len(self._size))
            curve.at_size = listed & (self._size <= shares_to)
            at_size = at_size[: int(curve.at_size.sum())]
        for field, declared in (("parameters", form), ("at_size", at_size)):
            for i, parameter in enumerate(declared):
                parameters.fill(parameter, slot("pool", k, field, i))
        for parameter in height:
            parameters.fill(parameter, slot("pool", k, "height"))
        if at_size not in self._smoothed:
            self._smoothed.add(at_size)
            highest = np.inf if setting.smooths_ends else 1
            inside = [p for p, value in zip(at_size, setting.at_size, strict=False) if 0 < value.value < highest]
            parameters.smooth(setting.term, setting.smoothness, inside, *SMOOTHING[setting.smoothing])

    def of_gear(self, gear: str, kind: str, sex: str, year: int, waits_for: str | None = None) -> int:
        """A gear's "selectivity" or "retention"."""
        setting, waits_for = getattr(getattr(self._settings.gears[gear], kind), sex), waits_for or gear
        times = self.of_gear(setting.times, kind, sex, year, waits_for) if setting.times else NO_CURVE
        return self.curve(setting, year, waits_for, times)
