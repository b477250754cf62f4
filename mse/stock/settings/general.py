"""The general stock.toml as a whole, and the checks between its tables."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Self

from pydantic import BaseModel, Field, PrivateAttr, model_validator

from mse.errors import InputError, nearest_choice
from mse.stock.settings.biology import BodyWeight, FirstNumbers, Increments, Mortality, Recruits
from mse.stock.settings.common import Fitting, Sexes, StockKeys
from mse.stock.settings.curves import Curve, GearCurve, YearlyCurve
from mse.stock.settings.gears import Fleet, Series, Stage, SurveyGear
from mse.stock.settings.keys import dotted
from mse.stock.settings.parameter import BySex, Proportion, Weight
from mse.stock.settings.reference import Targets
from mse.stock.settings.values import Estimate, Value

MOST_STAGES, MOST_GEARS, MOST_SERIES = 12, 12, 200
_PLAIN = {bool, int, float, str}
# Terms of series that a stock need not list: the survey's large males, and a strategy's side-by-side tows.
OPTIONAL_TERMS = ("large_males", "experiment_biomass", "experiment_sizes")
SHARE_TOLERANCE = 1e-3  # shares are usually typed with three or four digits


class SurveyYearsUnknown(InputError):
    """Something names a survey by its years, and the settings have not met their data."""


class SurveyYears(dict[str, range]):
    """It comes from the data, so it makes no two settings unequal."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SurveyYears)


class GeneralSettings(StockKeys):
    """The general form, for any crab stock: its stages of the year, fleets, surveys and observed series."""

    sexes: Sexes = Field(("male",), description="Males alone, or both.")
    shells: bool = Field(False, description="Tell new shell from old: crab that moulted last time, and the rest.")
    stages: dict[str, Stage] = Field(min_length=1, max_length=MOST_STAGES, description="The year's parts, in order.")
    mating_stage: str = Field(description="MMB is taken at the start of this stage.")
    moult_stage: str = Field(description="Crab moult at the end of this stage.")
    recruitment_stage: str = Field(description="Recruits enter at the end of this stage, after any moult.")
    weight: BodyWeight | None = Field(None, description="Weights at size, in place of weight_at_size.csv.")
    maturity: BySex[tuple[Proportion, ...]] | None = Field(
        None, description="The share that is mature in each bin. With a terminal moult, a share of those past it."
    )
    maturation: BySex[YearlyCurve] | None = Field(
        None, description="For a stock with a terminal moult: the chance that a moult is that one, by the new size."
    )
    moult: BySex[YearlyCurve] | None = Field(None, description="The chance of moulting in a year. By default 1.")
    natural_mortality: Mortality = Field(description="Natural mortality.")
    growth: Increments = Field(description="Growth at a moult.")
    recruitment: Recruits = Field(description="Recruitment.")
    initial: FirstNumbers = Field(FirstNumbers(), description="Numbers in the first year.")
    fleets: dict[str, Fleet] = Field(min_length=1, max_length=MOST_GEARS, description="Directed and bycatch fleets.")
    surveys: dict[str, SurveyGear] = Field(
        {}, max_length=MOST_GEARS, description="Gears that observe, and take nothing."
    )
    series: dict[str, Series] = Field(min_length=1, max_length=MOST_SERIES, description="All that is observed.")
    main_index: str = Field(
        "", description="The index that rules and results mean by the survey, if there are several."
    )
    weights: dict[str, Weight] = Field({}, description="Further multipliers of each series' weight, by its term.")
    fitting: Fitting = Field(Fitting(), description="Details of the fit.")
    reference: Targets = Field(Targets(), description="Reference points.")

    # The years of each survey's indices, once the settings have met their data. The short form names a survey by them.
    _surveyed: SurveyYears = PrivateAttr(default_factory=SurveyYears)

    def changed(self, changes: Mapping[str, Any], where: str = "settings") -> Self:
        """A copy with some keys set anew, given as nested tables or dotted keys. "none" removes an optional key.

        A key of the short form is taken where it has one meaning.
        """
        from mse.stock.short_form.keys.translation import in_general_form_if_short  # it builds on this module

        return self.with_keys(in_general_form_if_short(dotted(changes), self, where), where)

    def rebuilt(self, keys: Mapping[str, Any], where: str) -> Self:
        changed = super().rebuilt(keys, where)
        changed._surveyed = SurveyYears(self._surveyed)
        return changed

    @property
    def survey(self) -> Any:
        """The surveys as the short form's `survey`, if they follow each other in time."""
        return self._as_short_table("survey")

    @property
    def fishery(self) -> Any:
        """The fleets as the short form's `fishery`, if there is one directed fleet and one of bycatch."""
        return self._as_short_table("fishery")

    @property
    def weight_kg(self) -> Any:
        """The weights as the short form's `weight_kg`."""
        return self._as_short_table("weight_kg")

    def _as_short_table(self, name: str) -> Any:
        from mse.stock.short_form.keys.tables import short_table

        return short_table(self, name)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """pydantic would hide why one of those tables is lacking."""
            return self._as_short_table(name) if name in ("survey", "fishery") else super().__getattr__(name)

    @model_validator(mode="before")
    @classmethod
    def _complete_indices(cls, given: Any) -> Any:
        """A fleet's index has a q of its own, and an only index is the main one."""
        if not (isinstance(given, dict) and all(isinstance(given.get(key), dict) for key in ("series", "fleets"))):
            return given
        series = dict(given["series"])
        indices = [name for name, keys in series.items() if isinstance(keys, dict) and keys.get("measures") == "index"]
        for name, keys in series.items():
            if isinstance(keys, dict) and keys.get("measures") == "index" and str(keys.get("fleet")) in given["fleets"]:
                series[name] = keys | ({"q": 1} if keys.get("q") is None else {})
        return ({"main_index": indices[0]} if len(indices) == 1 else {}) | given | {"series": series}

    @property
    def gears(self) -> dict[str, Fleet | SurveyGear]:
        return {**self.fleets, **self.surveys}

    def term_of(self, name: str) -> str:
        return self.series[name].term or self.series[name].composition or name

    def nodes(self) -> Iterator[tuple[str, Any, bool]]:
        """Every table within this one, with its key, and whether the nearest `estimate` above it is true."""
        return _nodes(self, "", False, self)

    @model_validator(mode="after")
    def _has_a_whole_year(self) -> Self:
        for key in ("mating_stage", "moult_stage", "recruitment_stage"):
            _known(key, getattr(self, key), self.stages, "stage")
        for year in (None, *sorted({year for stage in self.stages.values() for year in stage.by_year})):
            whole = sum(stage.by_year.get(year or 0, stage.mortality_share) for stage in self.stages.values())
            if abs(whole - 1) > SHARE_TOLERANCE:
                key = "mortality_share" if year is None else f"by_year.{year}"
                raise ValueError(f"stages: the values of {key} sum to {whole:.4g}, but must sum to 1")
        self._check_reference(self.reference)
        if gmacs := self.reference.gmacs:
            for fleet in gmacs.directed:
                _known("reference.gmacs.directed", fleet, self.fleets, "fleet")
            if gmacs.growth_year < self.first_year:
                raise ValueError(f"reference.gmacs.growth_year: it is before first_year, {self.first_year}")
        return self

    @model_validator(mode="after")
    def _has_sound_gears(self) -> Self:
        for table in ("stages", "fleets", "surveys", "series"):
            for name in (name for name in getattr(self, table) if "." in name or not name.strip()):
                raise ValueError(f"{table}: '{name}' cannot be a name, because it is empty or has a full stop")
        for names in (list(self.gears), list(self.series)):
            spelt = [name.lower().split() for name in names]
            for name in (name for k, name in enumerate(names) if spelt.index(spelt[k]) < k):
                raise ValueError(f"'{name}' differs from another name only in its case, which tables cannot tell apart")
        for name in self.fleets.keys() & self.surveys.keys():
            raise ValueError(f"surveys.{name}: a fleet has this name too")
        if not any(fleet.retention for fleet in self.fleets.values()):
            raise ValueError("fleets: none has a retention, so none could take a TAC")
        for name, gear in self.gears.items():
            key = f"{'fleets' if name in self.fleets else 'surveys'}.{name}"
            _known(f"{key}.stage", gear.stage, self.stages, "stage")
            for kind in ("selectivity", "retention"):
                for sex in self.sexes if getattr(gear, kind, None) else ():
                    self._check_chain(f"{key}.{kind}", kind, sex, [name])
        return self

    def _check_chain(self, key: str, kind: str, sex: str, seen: list[str]) -> None:
        curves = getattr(self.gears[seen[-1]], kind, None)
        if curves is None:
            raise ValueError(f"{key}: '{seen[-1]}' has no {kind}")
        if (other := getattr(curves, sex).times) in seen:
            raise ValueError(f"{key}: it depends on itself")
        if other is not None:
            _known(key, other, self.gears, "fleet or survey")
            self._check_chain(key, kind, sex, [*seen, other])

    @model_validator(mode="after")
    def _has_sound_series(self) -> Self:
        for name, series in self.series.items():
            self._check_series(f"series.{name}", series)
        if not (indices := [name for name, series in self.series.items() if series.measures == "index"]):
            raise ValueError("series: one must have measures = \"index\", such as a survey's biomass or a fleet's CPUE")
        if not self.main_index:
            raise ValueError(f"main_index: the stock has several indices, so name one of {', '.join(indices)}")
        _known("main_index", self.main_index, indices, "series that measures an index")
        for term in self.weights:
            _known(f"weights.{term}", term, {*map(self.term_of, self.series), *OPTIONAL_TERMS}, "term")
        for name, fleet in self.fleets.items():
            parts = {s.part for s in self.series.values() if s.fleet == name and s.measures == "catch"}
            if not parts or (fleet.retention and "retained" not in parts):
                needed = ', part = "retained"' if fleet.retention else ""
                raise ValueError(f'fleets.{name}: it needs a series with measures = "catch"{needed}')
        return self

    @model_validator(mode="after")
    def _has_whole_compositions(self) -> Self:
        """The parts of one composition are sampled together, and reach the manager together."""
        first_stage, times = next(iter(self.stages)), dict[str, str]()
        for name, series in self.series.items():
            stage = series.stage or self.gears[series.fleet].stage or first_stage
            time = "fishery" if series.fleet in self.fleets else "start" if stage == first_stage else "later"
            if series.composition and times.setdefault(series.composition, time) != time:
                raise ValueError(
                    f"series.{name}: the parts of the composition '{series.composition}' must all be of fleets, all of "
                    "surveys in the first stage, or all of later surveys"
                )
        return self

    def _check_series(self, key: str, series: Series) -> None:
        _known(f"{key}.fleet", series.fleet, self.gears, "fleet or survey")
        _known(f"{key}.stage", series.stage, self.stages, "stage")
        _known(f"{key}.sex", series.sex, self.sexes, "sex of this stock")
        for other in (*series.made_of, series.only_with):
            alike = [name for name, s in self.series.items() if s.measures == series.measures and not s.made_of]
            _known(key, other, alike, f"observed series that measures {series.measures}")
        fleet = self.fleets.get(series.fleet)
        fished = {fleet.stage for fleet in self.fleets.values()}
        faults = {
            "only a fleet has a catch or effort": not fleet and series.measures in ("catch", "effort"),
            "a fleet without a retention retains nothing": series.part == "retained"
            and not (fleet and fleet.retention),
            "a survey discards nothing, so leave out part": series.part == "discarded" and not fleet,
            "shell needs shells = true": series.shell and not self.shells,
            "no fleet fishes in that stage, so set of_catch = false": series.measures == "sizes"
            and (bool(fleet) if series.of_catch is None else series.of_catch)
            and (series.stage or self.gears[series.fleet].stage or next(iter(self.stages))) not in fished,
            "with female_ratio = 'own', each catch must name its sex": series.measures == "catch"
            and fleet
            and (fleet.female_ratio, series.sex, len(self.sexes)) == ("own", None, 2),
        }
        for fault in (fault for fault, applies in faults.items() if applies):
            raise ValueError(f"{key}: {fault}")

    @model_validator(mode="after")
    def _has_sound_biology(self) -> Self:
        if self.maturation is None and self.maturity is None:
            raise ValueError("give maturity, the share that is mature in each bin, or for a terminal moult, maturation")
        needs_moult = {"natural_mortality.immature": self.natural_mortality.immature}
        needs_moult |= {"weight.immature": self.weight and self.weight.immature}  # type: ignore[dict-item]
        for label, first in self.initial.classes.items():
            _known(f"initial.classes.{label}.sex", first.sex, self.sexes, "sex of this stock")
            needs_moult[f"initial.classes.{label}.maturity"] = first.maturity  # type: ignore[assignment]
            if first.shell == "old" and not self.shells:
                raise ValueError(f"initial.classes.{label}.shell: old shell needs shells = true")
        for key in (key for key, given in needs_moult.items() if given and self.maturation is None):
            raise ValueError(f"{key} applies only to a stock with a terminal moult, which has maturation")
        for key, values, whole in self._lists_at_size():
            if len(values) > len(self.size_mm) or (whole and len(values) < len(self.size_mm)):
                raise ValueError(f"{key} has {len(values)} values, but there are {len(self.size_mm)} size bins")
        return self

    def _lists_at_size(self) -> Iterator[tuple[str, Any, bool]]:
        """Each list of values at size, and whether it must cover every bin."""
        whole: dict[str, Any] = {"maturity": self.maturity}
        whole |= {"growth.increments": self.growth.increments, "growth.matrix": self.growth.matrix}
        if self.weight:
            whole |= {"weight": self.weight.kg, "weight.immature": self.weight.immature}
            whole |= {f"weight.by_year.{year}": weights for year, weights in self.weight.by_year.items()}
        yield from ((key, values, True) for key, both in whole.items() if both for values in both.of(self.sexes))
        for label, first in self.initial.classes.items():
            yield f"initial.classes.{label}", first.numbers or range(first.bins or 0), False
        for key, curve, _ in self.nodes():
            if isinstance(curve, Curve):
                is_whole = key.startswith(("fleets", "surveys", "moult")) and curve.shape == "flat" and curve.at_size
                yield f"{key}.at_size", curve.at_size, bool(is_whole)
                for year, values in getattr(curve, "by_year", {}).items():
                    yield f"{key}.by_year.{year}", values, isinstance(curve, GearCurve)

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        named: dict[str, tuple[str, Estimate]] = {}
        nodes = [(key, node) for key, node, _ in self.nodes()]
        for key, node in nodes:
            for size in (vars(node)[name] for name in ("one_at_mm", "largest_mm") if name in vars(node)):
                for midpoint in size.of(self.sexes) if isinstance(size, BySex) else (size,):
                    if midpoint is not None and midpoint not in self.size_mm:
                        raise ValueError(f"{key}: {midpoint:g} mm is not the midpoint of a bin")
            if isinstance(node, Estimate):
                first_key, first = named.setdefault(node.name or key, (key, node))
                if first is not node and any(
                    getattr(first, field) != getattr(node, field) for field in Estimate.model_fields
                ):
                    raise ValueError(
                        f"{key} has the name of {first_key}, so give both the same value, bounds and prior"
                    )
        for key, node in nodes:
            chain = [key]
            while isinstance(node, Value) and node.times:
                _known(f"{key}.times", node.times, named, "parameter")
                other, node = named[node.times]
                if other in chain:
                    raise ValueError(f"{key}.times: it depends on itself")
                chain.append(other)
        return self


def _known(key: str, name: str | None, names: Iterable[str], kind: str) -> None:
    if name is not None and name not in names:
        raise ValueError(f"{key}: '{name}' is not a {kind}. {nearest_choice(name, names)}".rstrip("."))


def _nodes(node: Any, key: str, estimate: bool, stock: GeneralSettings) -> Iterator[tuple[str, Any, bool]]:
    if isinstance(node, BySex):
        for sex in stock.sexes:
            yield from _nodes(getattr(node, sex), key if node.shared else f"{key}.{sex}", estimate, stock)
    elif isinstance(node, BaseModel):
        own = getattr(node, "estimate", None)
        estimate = isinstance(node, FirstNumbers) or (estimate if own is None else own)
        yield key, node, estimate
        for name, inner in vars(node).items():
            if inner and type(inner) not in _PLAIN:
                is_always_estimated = (key, name) == ("recruitment", "mean")
                yield from _nodes(inner, f"{key}.{name}".lstrip("."), estimate or is_always_estimated, stock)
    elif isinstance(node, dict):
        for name, inner in node.items():
            yield from _nodes(inner, f"{key}.{name}", estimate, stock)
    elif isinstance(node, tuple) and node and isinstance(node[0], BaseModel):
        for size, inner in zip(stock.size_mm, node, strict=False):
            yield from _nodes(inner, f"{key}[{size:g}]", estimate, stock)
