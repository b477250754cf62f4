"""The true rates and curves as an effect sees them: on the same axes for every stock, and open to change."""

from typing import Any

import numpy as np

from mse.errors import nearest_choice
from mse.population.classes import both_maturities, both_sexes
from mse.population.compiled import Record
from mse.population.records import IMMATURE, MALES, MATURE
from mse.stock.structure import Structure

Key = tuple[str, int]  # a process, and its gear if it has one
NO_GEAR = -1
TRAWL: Key = "trawl_selectivity", NO_GEAR  # one curve for both sexes
SHARES = ("maturation", "moult", "growth", "retention")  # none of which can be above 1


class _Changeable:
    """An attribute is an array, and setting it fills that array."""

    __slots__ = ()

    def __setattr__(self, name: str, value: Any) -> None:
        getattr(self, name)[...] = value


def _array(name: str, gear: str | None = None) -> Any:
    return property(lambda self: self._arrays.get(name, getattr(self._arrays.structure, gear) if gear else self._gear))


class Gear(_Changeable):
    """One fleet's or survey's curves, [sex, size], and its catchability, [sex]. A fleet's scales its CPUE alone."""

    __slots__ = ("_arrays", "_gear")
    selectivity, retention, catchability = _array("selectivity"), _array("retention"), _array("catchability")

    def __init__(self, arrays: "Arrays", gear: int) -> None:
        object.__setattr__(self, "_arrays", arrays)
        object.__setattr__(self, "_gear", gear)


class Processes(_Changeable):
    """One year's rates and curves, which an effect changes in place. Females and immature crab come first.

    The survey is the gear of the main index, the pots are the main directed fleet, and the trawl is the first other.
    """

    __slots__ = ("_arrays",)
    _gear = NO_GEAR
    _arrays: "Arrays"
    natural_mortality: np.ndarray = _array("natural_mortality")  # [sex, maturity], per year
    catchability: np.ndarray = _array("catchability", "main_gear")  # [sex]
    survey_selectivity: np.ndarray = _array("selectivity", "main_gear")  # [sex, size]
    maturation: np.ndarray = _array("maturation")  # [sex, post-moult size]
    moult: np.ndarray = _array("moult")  # [sex, size]
    growth: np.ndarray = _array("growth")  # [sex, from, to]
    pot_selectivity: np.ndarray = _array("selectivity", "main_fleet")  # [sex, size]
    retention: np.ndarray = _array("retention", "main_fleet")  # [sex, size], the share of the crab caught that is kept
    trawl_selectivity: np.ndarray = _array("trawl_selectivity")  # [size]

    def __init__(self, arrays: "Arrays") -> None:
        object.__setattr__(self, "_arrays", arrays)

    def gear(self, name: str) -> Gear:
        """Any fleet or survey, by its name in the stock's settings."""
        if name not in (gears := self._arrays.structure.gears):
            raise ValueError(f"'{name}' is not a fleet or survey of this stock. {nearest_choice(name, gears)}")
        return Gear(self._arrays, gears.index(name))


class Arrays:
    """Copies of a year's processes, made as a plug-in asks for them, and written back when it has changed them."""

    def __init__(self, structure: Structure, curves: Record, year: Record) -> None:
        self.structure, self._curves, self._year = structure, curves, year
        self._now: dict[Key, np.ndarray] = {}
        self._at_first: dict[Key, np.ndarray] = {}

    def get(self, name: str, gear: int) -> np.ndarray:
        if (name, gear) not in self._now:
            if name == "retention" and self._handling(gear):
                self.get("selectivity", gear)  # which changes with it
            self._now[name, gear] = values = self._read(name, gear)
            self._at_first[name, gear] = values.copy()
        return self._now[name, gear]

    def _handling(self, gear: int) -> float | None:
        """The share of a fleet's discards that die, if its F and curves describe only deaths."""
        fleet = self.structure.settings.fleets.get(self.structure.gears[gear])
        return fleet.handling_mortality if fleet and fleet.f_measures == "deaths" else None

    def _stored(self, name: str, gear: int) -> np.ndarray:
        values = getattr(self._year if name in ("catchability", "maturation") else self._curves, name)
        return values if gear == NO_GEAR else values[gear]

    def _read(self, name: str, gear: int) -> np.ndarray:
        if name == "natural_mortality":
            self._mortality_at_size = self._curves.mortality_at_size.copy()
            return both_maturities(self._year.natural_mortality)
        if name == "trawl_selectivity":
            return self._curves.selectivity[self.structure.bycatch[:1], MALES].sum(axis=0)
        values = both_sexes(self._stored(name, gear))
        if name == "retention" and (handling := self._handling(gear)):
            return values / (values + (1 - values) / handling)
        return values

    def changed(self) -> list[Key]:
        return [key for key, values in self._now.items() if values.tobytes() != self._at_first[key].tobytes()]

    def label(self, key: Key) -> str:
        """As a plug-in writes it."""
        structure = self.structure
        own = {("catchability", structure.main_gear): "catchability", ("retention", structure.main_fleet): "retention"}
        own[("selectivity", structure.main_gear)] = "survey_selectivity"
        own[("selectivity", structure.main_fleet)] = "pot_selectivity"
        return key[0] if key[1] == NO_GEAR else own.get(key, f"gear('{structure.gears[key[1]]}').{key[0]}")

    def write_back(self) -> str | None:
        """Or say why the changes cannot be."""
        for key in self.changed():
            if fault := self._fault(key):
                return fault
        for (name, gear), values in sorted(self._now.items(), reverse=True):  # selectivity before retention
            if name != TRAWL[0]:
                self._write(name, gear, values[-len(self.structure.sexes) :])
        if TRAWL in self.changed():  # last, or the same curve as read through gear() would undo it
            self._curves.selectivity[self.structure.bycatch[0]] = self._now[TRAWL]
        return None

    def _fault(self, key: Key) -> str | None:
        (name, gear), structure, values = key, self.structure, self._now[key]
        largest = 1 if name in SHARES else np.inf
        if not (values.min() >= 0 and values.max() <= min(largest, 1e300)):
            return f"it left {self.label(key)} outside 0 to {largest:g}, at {values.min():g} to {values.max():g}"
        own = values[-len(structure.sexes) :]
        if name == "growth" and (abs(own.sum(axis=2) - 1).max() > 1e-9 or np.tril(own, -1).any()):
            return "it left a growth matrix whose rows do not sum to 1, or in which crab shrink"
        lacks = {
            "terminal moult": name == "maturation" and structure.shape.maturities == 1,
            "bycatch fleet": name == "trawl_selectivity" and not structure.bycatch,
            "directed fleet of that name": name == "retention" and gear not in structure.directed,
        }
        return next(
            (f"it changed {self.label(key)}, but the stock has no {what}" for what in lacks if lacks[what]), None
        )

    def _write(self, name: str, gear: int, values: np.ndarray) -> None:
        curves = self._curves
        if name == "natural_mortality":
            self._write_mortality(values)
        elif name == "retention" and (handling := self._handling(gear)):
            usual = self._at_first[name, gear][-len(values) :]
            if (values != usual).any():  # the crab caught stay the same, and fewer or more of them die
                dying, usually_dying = (kept + handling * (1 - kept) for kept in (values, usual))
                curves.selectivity[gear] *= dying / usually_dying
                curves.retention[gear] = values / dying
        else:
            self._stored(name, gear)[...] = values

    def _write_mortality(self, rates: np.ndarray) -> None:
        """Without a terminal moult, M at size lies between the two rates, by the share that is mature.

        The year keeps the adults' rate, which Tier 4 reads, and the curves each size's multiple of it.
        """
        if self.structure.shape.maturities == 2:
            self._year.natural_mortality = rates
            return
        adults, mature = np.maximum(rates[:, [MATURE]], 1e-100), self._curves.mature
        at_size = (rates[:, [IMMATURE]] * (1 - mature) + rates[:, [MATURE]] * mature) / adults
        self._year.natural_mortality = adults
        if (rates[:, IMMATURE] != rates[:, MATURE]).any() or self._curves.mortality_by_size:
            self._curves.mortality_at_size = self._mortality_at_size * at_size[:, None]
            self._curves.mortality_by_size = 1
