"""Declare what holds for a period of years: weights, growth, moulting, and the gears' curves."""

import numpy as np

from mse.assessment.model.curves import Pool
from mse.assessment.model.parameters import Parameters
from mse.assessment.model.tables import Tables
from mse.assessment.model.values import Values
from mse.population.compiled import Record
from mse.population.growth import SPREADS, set_matrix, set_matrix_reverse
from mse.population.records import IMMATURE
from mse.population.sizes import currency_weights, share_above
from mse.stock.settings.biology import GROWTH_KEYS
from mse.stock.structure import Structure

# A sharp corner puts a kink in the objective at every measured size, and an estimated breakpoint stops on one.
CORNER_MM = 0.1  # rounding it this much moves the mean by at most 0.017 mm per unit change of slope


class Growths:
    """Each distinct growth matrix is computed once, and copied to the periods and sexes that have it."""

    def __init__(self, structure: Structure, tables: Tables, parameters: Parameters, values: Values) -> None:
        self._settings, self._tables, self._parameters, self._values = structure.settings, tables, parameters, values
        self._positions: dict[tuple, int] = {}
        self._records: list[tuple[Record, Record]] = []
        self._users: list[list[list[np.ndarray]]] = []  # each copy, its transpose and its derivatives
        self.first: dict[str, int] = {}  # by sex: the position of the first year's

    def __getitem__(self, sex: str) -> tuple[Record, Record]:
        """The first year's growth, and its derivatives."""
        return self._records[self.first[sex]]

    def declare(self, sex: str, year: int) -> int:
        growth = self._settings.growth
        keys = [key for key in (*GROWTH_KEYS[growth.form], "scale") if not key.endswith("_mm")]
        given = {key: getattr(getattr(growth, key), sex) for key in keys} if growth.form != "matrix" else {}
        declared = {
            key: tuple(self._values.in_year(value, year) for value in (values if key == "increments" else (values,)))
            for key, values in given.items()
        }
        if (key := (sex, *declared.values())) not in self._positions:
            self._positions[key] = self._describe(sex, declared)
        self.first.setdefault(sex, self._positions[key])
        return self._positions[key]

    def _describe(self, sex: str, declared: dict[str, tuple[int, ...]]) -> int:
        growth, size, k = self._settings.growth, self._settings.size_mm, len(self._records)
        record = self._tables.growths[k]
        record.size, record.spread, record.max_bins = size, SPREADS.index(growth.spread), growth.max_bins or len(size)
        record.last_bin = size.index(getattr(growth.largest_mm, sex)) if growth.largest_mm else len(size) - 1
        record.slope = record.slope_above = 1
        record.join_width = CORNER_MM * (growth.form == "two-piece")
        if growth.small_mm and growth.large_mm:
            record.small_mm, record.large_mm = getattr(growth.small_mm, sex), getattr(growth.large_mm, sex)
        if growth.matrix:
            rows = np.array(getattr(growth.matrix, sex))
            record.matrix = rows / rows.sum(axis=1, keepdims=True)
        if growth.form == "linear":
            declared = declared | {"slope_above": declared["slope"]}
        for key, parameters in declared.items():
            for i, parameter in enumerate(parameters):
                self._parameters.fill(
                    parameter, self._tables.slot("growths", k, key, *([i] if key == "increments" else []))
                )
        self._records.append((record, self._tables.d_growths[k]))
        self._users.append([])
        return k

    def use(self, position: int, period: int, sex: int) -> None:
        record, place = self._tables.record, (period, sex)
        arrays = record.periods.growth, record.periods.growth_back, record.d_periods.growth
        self._users[position].append([array[place] for array in arrays])
        self._set(position)

    def _set(self, position: int) -> None:
        record = self._records[position][0]
        if self._settings.growth.form != "matrix":
            set_matrix(record)
        matrix = record.matrix
        for growth, back, _ in self._users[position]:
            growth[:], back[:] = matrix, matrix.T

    def set(self) -> None:
        for position in range(len(self._records)):
            self._set(position)

    def set_reverse(self) -> None:
        for (record, d_record), users in zip(self._records, self._users, strict=True):
            d_matrix = d_record.matrix
            for _, _, d_growth in users:
                d_matrix += d_growth
                d_growth.fill(0)
            set_matrix_reverse(record, d_record)


class Periods:
    def __init__(
        self, structure: Structure, tables: Tables, parameters: Parameters, values: Values, pool: Pool
    ) -> None:
        self._structure, self._tables, self._parameters = structure, tables, parameters
        self._values, self._pool = values, pool
        self.growths = Growths(structure, tables, parameters, values)
        self.count = 0

    def open(self, year: int, main_gear: int) -> None:
        """Start a new period in this year."""
        settings, pool, p = self._structure.settings, self._pool, self.count
        self.count += 1
        self._set_fixed(self._tables.record.periods[p], year)
        self._tables.record.periods[p].main_gear = main_gear

        def use(curve: int, field: str, *index: int) -> None:
            self._tables.link(curve, self._tables.slot("periods", p, field, *index, 0))
            if field in ("moult", "recruit_sizes"):
                self._tables.record.estimates_biology |= self._tables.record.pool[curve].varies

        recruitment = settings.recruitment
        for s, sex in enumerate(settings.sexes):
            self.growths.use(self.growths.declare(sex, year), p, s)
            if settings.moult:
                use(pool.curve(getattr(settings.moult, sex), year), "moult", s)
            largest = getattr(recruitment.largest_mm, sex, settings.size_mm[-1])
            use(pool.curve(getattr(recruitment.sizes, sex), year, shares_to=largest), "recruit_sizes", s)
        for g, (name, gear) in enumerate(settings.gears.items()):
            for kind in ("selectivity", "retention"):
                for s, sex in enumerate(settings.sexes if getattr(gear, kind, None) else ()):
                    use(pool.of_gear(name, kind, sex, year), kind, g, s)
        self._declare_mortality_at_size(p)

    def _set_fixed(self, curves: Record, year: int) -> None:
        structure, settings = self._structure, self._structure.settings
        stages = settings.mating_stage, settings.moult_stage, settings.recruitment_stage
        curves.mating_stage, curves.moult_stage, curves.recruit_stage = map(structure.stages.index, stages)
        curves.catch_units = 1 + any(s.source == "catch" and s.keys.unit == "numbers" for s in structure.aggregates)
        curves.is_seen_within_stages = self._tables.record.aggregates.timing.any()
        curves.is_directed[structure.directed] = 1
        curves.fishing_stage = [structure.stages.index(fleet.stage) for fleet in settings.fleets.values()]
        curves.size, curves.large = settings.size_mm, share_above(settings.size_mm, settings.large_male_mm)
        curves.currency = currency_weights(settings.size_mm, settings.reference.currency)
        curves.mature = settings.maturity.of(settings.sexes) if settings.maturity else 1
        curves.mortality_at_size = curves.moult = curves.selectivity[-1] = 1
        weight = settings.weight
        assert weight is not None
        curves.weight = np.array(weight.by_year.get(year, weight.kg).of(settings.sexes))[:, None]
        if weight.immature and year not in weight.by_year:
            curves.weight[:, IMMATURE] = weight.immature.of(settings.sexes)

    def _declare_mortality_at_size(self, p: int) -> None:
        """As multiples of each class's usual M."""
        settings, values = self._structure.settings, self._values
        mortality = settings.natural_mortality
        self._tables.record.periods[p].mortality_by_size = bool(mortality.above_mm)
        for i, size in enumerate(settings.size_mm if mortality.above_mm else ()):
            passed = [threshold for threshold in mortality.above_mm if size > threshold]
            for s, m, usual in self._structure.mortality_classes if passed else ():
                multiple = self._parameters.ratio(values.usual(mortality.above_mm[max(passed)]), values.usual(usual))
                self._tables.record.estimates_biology |= self._parameters.varies[multiple]
                self._parameters.fill(multiple, self._tables.slot("periods", p, "mortality_at_size", s, m, i))
