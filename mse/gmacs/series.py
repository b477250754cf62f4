"""GMACS's rows of observations as series. Rows that differ in what they observe go to different series."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from mse.files.tables.years import year_list
from mse.gmacs.files.frame import MATURITIES, SEXES
from mse.gmacs.files.parameters import Parameter
from mse.gmacs.files.rows import Catch, Composition, Index, Row
from mse.gmacs.files.stream import unsupported
from mse.gmacs.files.weighting import SizeFit
from mse.gmacs.gears import has_retention, keeps, last_year_of
from mse.gmacs.translation import Scale, Table, Translation, by_sex, tidy
from mse.stock.data.history import may_have_caught
from mse.stock.data.series import SeriesData
from mse.stock.structure import Structure
from mse.stock.tables.series import leading_catch

PARTS = {"total": "total", "retained": "retained", "discard": "discarded"}
NO_EXTRA_CV = 1e-3  # GMACS needs one above 0
STILL_RUNNING = 3  # a survey that was made this few years before the last has not ended
Item = TypeVar("Item")


@dataclass
class Observed:
    """One series: its keys in stock.toml, and its values by year under the names of SeriesData's arrays."""

    keys: Table
    values: dict[int, dict[str, Any]] = field(default_factory=dict)


def _apart(items: Iterable[Item], kind: Callable[[Item], Hashable], year: Callable[[Item], int]) -> list[list[Item]]:
    """In groups of one kind, none of which has a year twice."""
    groups: dict[Hashable, list[Item]] = {}
    seen: Counter = Counter()
    for item in items:
        seen[key := (kind(item), year(item))] += 1
        groups.setdefault((key[0], seen[key]), []).append(item)
    return list(groups.values())


class AllSeries:
    def __init__(self, t: Translation) -> None:
        self._t, self._data, self._frame = t, t.model.data, t.model.data.frame
        self.named: dict[str, Observed] = {}
        self.terms: dict[tuple[str, int], str] = {}  # our term, by GMACS's kind of data and its position
        self.inexact: set[str] = set()  # the terms that a note calls approximated
        self.survey_q: dict[str, Any] = {}
        control = t.model.control
        likelihoods = [fit.likelihood for fit in control.size_fits if fit.likelihood != "none"]
        self.size_likelihood = max(likelihoods, key=likelihoods.count, default="multinomial")
        for number, rows in enumerate(self._data.catches):
            self._add_catches(number, self._in_time(rows))
        indices = self._in_time(self._data.indices)
        for fleet in sorted({row.fleet for row in indices}):
            self._share_q(fleet, [row for row in indices if row.fleet == fleet])
        for number in range(len(control.indices)):
            self._add_indices(number, [row for row in indices if row.series == number])
        for fit in control.size_fits:
            self._add_sizes(fit)

    def _is_in_time(self, row: Row) -> bool:
        inside = row.year in self._frame.years if isinstance(row, Catch) else self._frame.observes(row.year, row.season)
        if not inside:
            self._t.notes.ignored(row.place, f"{type(row).__name__} rows outside the model's years, as in GMACS.")
        return inside

    def _in_time(self, rows: Iterable[Any]) -> list[Any]:
        return [row for row in rows if self._is_in_time(row)]

    def _add(self, source: tuple[str, int], row: Row, keys: Table, first_year: int) -> tuple[str, Observed]:
        """It is named by what it observes, and if that is not enough, by when it starts."""
        t, has_sexes = self._t, self._frame.sexes == 2
        keys = {
            "fleet": t.gears[row.fleet],
            "sex": SEXES[row.sex] if has_sexes and row.sex is not None else None,
        } | keys
        if keys["measures"] in ("index", "sizes") and t.stages.of(row.season) != self._usual_stage(row.fleet):
            keys["stage"] = t.stages.of(row.season)
        part = keys.get("part") if self._data.fishing(row.fleet) and keys["measures"] != "index" else None
        words = [keys["fleet"], part, keys.get("shell"), keys.get("maturity"), keys["sex"], keys["measures"]]
        stem = "_".join(word for word in words if word)
        names = [stem, f"{stem}_{first_year}", *(f"{stem}_{first_year}_{n + 2}" for n in range(len(self.named)))]
        name = next(name for name in names if name not in self.named)
        term = self.terms.setdefault(source, name)
        self.named[name] = Observed(keys | ({} if term == name else {"term": term}))
        return name, self.named[name]

    def _usual_stage(self, fleet: int) -> str:
        """A fleet's is that of its catches, and a survey's that of most of its rows."""
        rows = [*self._data.indices, *(row for series in self._data.compositions for row in series)]
        seasons = [season for _, season in self._data.fishing(fleet)] or [r.season for r in rows if r.fleet == fleet]
        return self._t.stages.of(Counter(seasons or [0]).most_common(1)[0][0])

    def survey_keys(self, name: str) -> Table:
        keys = {"stage": self._usual_stage(self._t.gears.index(name))}
        return keys | ({"q": self.survey_q[name]} if name in self.survey_q else {})

    def _part(self, row: Row, component: str) -> str:
        t, sexes = self._t, range(self._frame.sexes) if row.sex is None else [row.sex]
        if component != "total" and any(has_retention(t, row.fleet, s) != keeps(t, row.fleet, s) for s in sexes):
            raise unsupported(row.place, f"{PARTS[component]} crab of a fleet whose retention curve is switched off")
        return "total" if component == "discard" and not self._data.fishing(row.fleet) else PARTS[component]

    def _add_catches(self, number: int, rows: list[Catch]) -> None:
        t, weight = self._t, float(self._t.model.control.emphasis.catches[number])
        for group in _apart(rows, lambda r: (r.fleet, r.sex, r.component, r.in_weight), lambda r: r.year):
            first = group[0]
            keys = {"measures": "catch", "part": self._part(first, first.component), "weight": weight}
            keys["unit"] = "biomass" if first.in_weight else "numbers"
            catch = self._add(("catches", number), first, keys, first.year)[1]
            unit, unknown = t.units.kt if first.in_weight else t.units.millions, self._without_catch(group)
            for row in group:
                if amount := row.value * row.multiplier * unit:
                    catch.values[row.year] = {"amounts": amount, "cv": row.cv}
                elif row in unknown and not row.effort:
                    self._approximate(
                        ("catches", number), row, "With no catch or effort, F is near its mean, not free."
                    )
                    catch.values[row.year] = {"unobserved": 1}
            if any(row.effort for row in unknown):
                effort = self._add(("catches", number), first, {"measures": "effort", "weight": weight}, first.year)[1]
                effort.values = {row.year: {"amounts": row.effort, "cv": row.cv} for row in group if row.effort}
            for row in (row for row in group if row.effort and not unknown):
                t.notes.ignored(row.place, "Effort in a series whose every year has a catch.")
            for row in (row for row in group if row.effort and not row.value * row.multiplier):
                if row not in unknown or not t.model.is_estimated(t.model.control.fishing[row.fleet].phase):
                    self._approximate(("catches", number), row, "Effort is not fitted where F is fixed or has a catch.")
                elif row.sex is None and self._frame.sexes == 2:
                    self._approximate(("catches", number), row, "Effort follows F on males, not a mean of both sexes'.")

    def _approximate(self, source: tuple[str, int], row: Row, note: str) -> None:
        self._t.notes.approximated(row.place, note)
        self.inexact.add(self.terms[source])

    def _without_catch(self, rows: list[Catch]) -> list[Catch]:
        """Those of a year in which no series has a catch of that fleet and sex."""
        fleet, of_females = rows[0].fleet, rows[0].sex == 1
        every = [row for series in self._data.catches for row in series if row.value * row.multiplier]
        taken = {row.year for row in every if (row.fleet, row.sex == 1) == (fleet, of_females)}
        return [row for row in rows if row.year not in taken]

    def _q_name(self, row: Parameter) -> str:
        """Mirrors share the name of the first index that has this q."""
        return "q." + row.name.removeprefix("q of ").replace(" ", "_")

    def _q_of(self, series: int | None, year: int) -> Hashable:
        """The same for two values of q that are sure to be equal."""
        row = None if series is None else self._t.model.control.indices[series].q.in_year(year)
        return 1.0 if row is None else row if row.estimated else tidy(self._t.fixed.of(row))

    def _share_q(self, fleet: int, rows: list[Index]) -> None:
        """A survey takes the q of its indices if each sex has just one, and if its spliced sizes allow that."""
        t, settings = self._t, self._t.model.control.indices
        series = [sorted({row.series for row in rows if (row.sex or 0) == sex}) for sex in range(self._frame.sexes)]
        series = [own or series[0] or series[-1] for own in series]
        paths = [{tuple(self._q_of(s, year) for year in self._frame.survey_years) for s in own} for own in series]
        if self._data.fishing(fleet) or any(len(path) > 1 for path in paths):
            return
        for fit in t.model.control.size_fits:
            for parts in zip(*(self._data.compositions[s] for s in fit.series), strict=True):
                sexes = [s for p in parts if p.fleet == fleet for s in range(len(series)) if p.sex in (s, None)]
                ours = [self._q_of(series[sex][0], parts[0].year) for sex in sexes]
                theirs = [self._q_of(index, parts[0].year) for index in fit.q_of]
                if sexes and ours != theirs and (len(set(ours)) > 1 or len({p.fleet for p in parts}) > 1):
                    return
        t.used.update(settings[s].q.base for own in series for s in own)
        qs = [settings[own[0]].q for own in series]
        values = [t.value(q, last_year_of(t, fleet), name=self._q_name(q.base)) for q in qs]
        self.survey_q[t.gears[fleet]] = by_sex(values[:1] if qs[0] is qs[-1] else values)

    def _add_indices(self, number: int, rows: list[Index]) -> None:
        t, every = self._t, self._t.model.control.indices
        settings, component = every[number], "retained" if self._data.index_is_retained[number] else "total"

        def own_q(row: Index) -> Parameter | None:
            return None if t.gears[row.fleet] in self.survey_q else settings.q.in_year(row.year)

        def extra_cv(row: Index) -> Parameter | None:
            extra = every[row.extra_cv_series].extra_cv.in_year(row.year)
            if extra.estimated or t.number(extra) > NO_EXTRA_CV:
                return extra
            t.notes.ignored(extra.place, f"Fixed extra CVs of at most {NO_EXTRA_CV:g}.")
            return None

        def kind(row: Index) -> Hashable:
            return row.fleet, row.season, row.sex, row.maturity, row.in_weight, own_q(row), extra_cv(row)

        if settings.precision != 1:
            t.notes.converted(settings.place, f"The CVs of index {number + 1} now include its lambda.")
        for group in _apart(rows, kind, lambda row: row.year):
            first = group[0]
            keys = {"measures": "index", "part": self._part(first, component), "weight": settings.emphasis}
            keys["unit"] = "biomass" if first.in_weight else "numbers"
            keys["maturity"] = None if first.maturity is None else MATURITIES[first.maturity]
            unit, is_cpue = t.units.kt if first.in_weight else t.units.millions, bool(self._data.fishing(first.fleet))
            if q := own_q(first):  # CPUE keeps its own scale
                keys["q"] = t.estimate(q, Scale(1 / unit if is_cpue else 1), self._q_name(q))
            if extra := extra_cv(first):
                keys["extra_cv"] = t.estimate(
                    extra, name="extra_cv." + extra.name.partition(" of ")[2].replace(" ", "_")
                )
            index = self._add(("indices", number), first, keys, first.year)[1]
            for row in group:
                cv = math.sqrt(math.expm1(math.log1p(row.cv**2) / settings.precision))
                index.values[row.year] = {
                    "amounts": row.value * (1 if is_cpue else unit),
                    "cv": cv,
                    "timing": row.timing,
                }

    def _add_sizes(self, fit: SizeFit) -> None:
        t = self._t
        factor = t.number(fit.multiplier) * fit.sample_factor
        spliced = zip(*(self._data.compositions[series] for series in fit.series), strict=True)
        spliced_rows = [parts for parts in spliced if self._is_in_time(parts[0])]
        if factor != 1:
            t.notes.converted(fit.place, "Sample sizes now include their lambda and multiplier.")

        def kind(parts: tuple[Composition, ...]) -> Hashable:
            return tuple((p.fleet, p.season, p.sex, p.component, p.shell, p.maturity, len(p.amounts)) for p in parts)

        for group in _apart(spliced_rows, kind, lambda parts: parts[0].year):
            first, names = group[0], []
            scales = {self._q_of(index, first[0].year) for index in fit.q_of}
            if len(scales) > 1 and any(t.gears[part.fleet] not in self.survey_q for part in first):
                raise unsupported(fit.place, "spliced size compositions whose parts take the q of different indices")
            for part, of_catch in zip(first, fit.of_catch, strict=True):
                keys = self._size_keys(fit, part, of_catch)
                names.append(self._add(("sizes", fit.number), part, keys, part.year)[0])
            if fit.likelihood == "robust" and fit.emphasis not in (0, 1):
                note = "The emphasis on a robust size composition multiplies its sample size instead."
                self._approximate(("sizes", fit.number), first[0], note)
            for k, name in enumerate(names):
                self.named[name].keys["composition"] = names[0] if len(names) > 1 else None
                for parts in group:
                    if crab := sum(part.sample_size * part.amounts.sum() for part in parts):
                        shares = parts[k].sample_size * parts[k].amounts / crab
                        self.named[name].values[parts[0].year] = {
                            "sizes": np.pad(shares, (0, self._frame.bins - len(shares))),
                            "sample_size": factor * sum(part.sample_size for part in parts) or math.nan,
                        }

    def _size_keys(self, fit: SizeFit, row: Composition, of_catch: bool) -> Table:
        t, frame, fishing = self._t, self._frame, self._data.fishing(row.fleet)
        keys: Table = {"measures": "sizes", "part": self._part(row, row.component)}
        keys["weight"] = fit.emphasis * (fit.likelihood != "none")
        if fit.likelihood != "none" and fit.likelihood != self.size_likelihood:
            keys["likelihood"] = fit.likelihood
        if frame.maturities == 2 and row.maturity is not None and row.sex is not None:
            keys["maturity"] = MATURITIES[row.maturity]
        if frame.shells == 2 and row.shell is not None:
            keys["shell"] = ("new", "old")[row.shell]
        if len(row.amounts) < frame.bins:
            keys["largest_mm"] = float(frame.sizes[len(row.amounts) - 1])
        if of_catch and row.season not in t.stages.fished:
            t.notes.approximated(row.place, "Sizes of a catch in a season without fishing are those at its start.")
            of_catch = False
        if fishing and row.season != fishing[0][1]:
            t.notes.converted(
                row.place,
                f"These sizes are coded as {t.gears[row.fleet]}'s, but in a season in which it does not fish. They are "
                "fitted with its selectivity, as in GMACS. Check the fleet's number.",
            )
        return keys | ({} if of_catch == bool(fishing) else {"of_catch": of_catch})

    def main_index(self) -> str:
        """The longest survey of males that goes on to the end, or else the index that ends last."""

        def rank(name: str) -> tuple:
            keys, years = self.named[name].keys, self.named[name].values
            of_males = keys["sex"] != "female" and keys["maturity"] != "immature"
            is_survey = not self._data.fishing(self._t.gears.index(keys["fleet"]))
            is_running = is_survey and max(years) >= self._frame.years[-1] - STILL_RUNNING
            return of_males, keys["weight"] > 0, is_running, len(years) * is_running, max(years), len(years)

        names = [name for name, series in self.named.items() if series.keys["measures"] == "index"]
        if not names:
            raise unsupported(self._data.indices[0].place, "a model with no index in its years")
        return max(names, key=rank)

    def _close_years_without_landings(self, structure: Structure, data: SeriesData, fleet: int) -> None:
        """Landings are always recorded, so a year with discards alone is a closed one."""
        males = structure.male_fishing_of(fleet)
        discards = [series.column for series in males if series.keys.part == "discarded"]
        others = [series for series in males if series.column not in discards]
        if not (discards and others):
            return
        is_closed = (data.amounts[:, discards] > 0).any(axis=1) & ~may_have_caught(structure, data, others)
        if is_closed.any():
            name = structure.gears[fleet]
            years = data.year[is_closed]
            data.amounts[is_closed, leading_catch(structure, fleet).column] = 0
            rows = (row for series in self._data.catches for row in series if self._t.gears[row.fleet] == name)
            self._t.notes.converted(
                next(row.place for row in rows if row.year == years[0]),
                f"{name} has discards but no retained catch in {year_list(years)}, and is taken to have landed 0. As "
                "in GMACS, only the discards are fitted.",
            )

    def data(self, structure: Structure) -> SeriesData:
        frame, first = self._frame, self._frame.years[0]
        data = SeriesData.blank(first, frame.years.stop, frame.bins, structure.own_aggregates, len(structure.sizes))
        for name, series in self.named.items():
            for year, values in series.values.items():
                for array, value in values.items():
                    getattr(data, array)[year - first, structure.named[name].column] = value
        for fleet in structure.directed:
            self._close_years_without_landings(structure, data, fleet)
        moults = [(1 - row.sex, row.premolt, row.premolt + row.increment, row.cv) for row in self._data.increments]
        tags = []
        for tag in (tag for tag in self._data.recaptures if tag.count):
            if tag.growth_period:
                raise unsupported(tag.place, "tagged crab that grow by another matrix than the first year's")
            gear = structure.gears.index(self._t.gears[tag.fleet])
            tags.append(
                (1 - tag.sex, tag.released_bin, tag.recaptured_bin, tag.years_at_liberty, gear, tag.year, tag.count)
            )
        return replace(data, moults=np.array(moults, float).reshape(-1, 4), tags=np.array(tags, float).reshape(-1, 7))
