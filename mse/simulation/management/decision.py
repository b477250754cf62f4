"""From what is known to a TAC: the rule, and the limits that any strategy can put on it."""

import math
from collections.abc import Callable

import numpy as np

from mse.assessment.model.model import Model
from mse.files.result_variables import FROM_SURVEY, READ, yearly
from mse.population.classes import both_maturities
from mse.population.sizes import currency_weights
from mse.population.status import StockStatus
from mse.scenario.cases import StrategyOptions
from mse.simulation.management.knowledge import Knowledge
from mse.simulation.management.view import Sources, View
from mse.simulation.plugin_call import Running
from mse.simulation.recorder import Recorder

OFL_TIERS = {2: 2, 3: 3, 4: 4, "survey": FROM_SURVEY}  # as a rule declares them, and as a result holds them


def limit_change(tac: float, previous: float, max_change: float | None) -> float:
    """Closing and reopening are never limited."""
    if max_change is None or tac == 0 or previous == 0:
        return tac
    return min(max(tac, previous * (1 - max_change)), previous * (1 + max_change))


class Manager:
    """Sets each year's TAC under one strategy."""

    def __init__(
        self,
        rule: Running,
        options: StrategyOptions,
        assumed: Model,
        knowledge: Knowledge,
        assessor: Callable[[int], StockStatus],
        recorder: Recorder,
    ) -> None:
        self._rule, self._options, self._assessor, self._recorder = rule, options, assessor, recorder
        self._first_year = self._year = knowledge.first_year + len(knowledge.tacs)
        self._tacs, settings = knowledge.tacs, assumed.structure.settings
        self._tac = self._tacs[-1]
        self._buffer = 0.0 if rule.plugin.accepts("abc_buffer") else options.abc_buffer
        self._status: StockStatus | None = None
        self._random: np.random.Generator | None = None
        self._has_assessed = False
        self._ofl = math.nan  # the one in force, which holds as long as its TAC does
        self._sets_ofl = False
        self._ofl_tier: int | None = None
        fleets = list(settings.fleets.values())
        # Closures, so that no attribute of a view leads to the truth.
        self._sources = Sources(
            knowledge,
            lambda year: self._assessment(year),
            lambda year: self._generator(),
            lambda *number: self._report(*number),
            np.array(settings.size_mm),
            both_maturities(assumed.periods[-1].weight),
            both_maturities(assumed.usual_year.natural_mortality),
            currency_weights(settings.size_mm, options.currency or settings.reference.currency),
            set(),
            lambda year, tier: self._declare_ofl(year, tier),
            lambda fleet, year: fleets[fleet].handling_by_year.get(year, fleets[fleet].handling_mortality),
        )

    def decide(self, year: int) -> float:
        options, elapsed = self._options, year - self._first_year
        self._year, self._status, self._random = year, None, None
        if elapsed < len(options.initial_tacs):
            self._tac = options.initial_tacs[elapsed]
        elif (elapsed - len(options.initial_tacs)) % options.interval == 0:
            self._sets_ofl = False
            self._ofl_tier = None
            view = View(year, self._tac, self._rule.memory, self._sources)
            advice = self._rule.amount(self._rule(view), year, "a TAC in kt")
            advice = self._if_open(advice * (1 - self._buffer))
            self._tac = self._if_open(limit_change(advice, self._tac, options.max_change))
            if self._sets_ofl and self._ofl_tier is None and self._status is None:  # the rule read no assessment
                self._ofl_tier = FROM_SURVEY
            if self._status is not None or options.always_assess:
                self._log_estimates(self._assessment(year))
            if self._ofl_tier is not None:
                self._recorder.write(year, ofl_tier=self._ofl_tier)
            self._ofl = self._recorder.read(year, "ofl_est") if self._sets_ofl else math.nan
        self._recorder.write(year, ofl_set=self._ofl)
        self._tacs.append(self._tac)
        return self._tac

    def log_mmb(self, catch: float) -> None:
        """This year's estimate of MMB at mating, after the catch really taken. Its error is the assessment's."""
        if self._status is not None:
            self._recorder.fill(self._year, mmb_est=self._status.taking(catch).mmb)

    @property
    def data_read(self) -> set[str]:
        return self._sources.read

    def log_data_read(self, years: int) -> None:
        for field in sorted(self.data_read):
            self._recorder.add(READ + field, yearly("1", f"The rule read {field}", flag=True), np.ones(years, np.int8))

    def _if_open(self, tac: float) -> float:
        return tac if tac >= self._options.minimum_tac else 0.0

    def _assessment(self, year: int) -> StockStatus:
        if year != self._year:
            raise ValueError(f"this view is from {year}; keep view.assessment itself if you need it in a later year")
        if self._status is None:
            self._status = self._assessor(year)
        return self._status

    def _report(self, year: int, name: str, value: float, units: str, long_name: str) -> None:
        self._recorder.report(year, name, value, units, long_name, estimates=True)
        if name == "ofl_est" and year == self._year and not math.isnan(value):
            self._sets_ofl = True
            self._ofl_tier = None

    def _declare_ofl(self, year: int, tier: int | str | None) -> None:
        if year != self._year:
            raise ValueError(f"this view is from {year}, so it cannot declare the OFL of {self._year}")
        if tier is not None and tier not in OFL_TIERS:
            raise ValueError(f"declare_ofl takes 2, 3, 4 or 'survey', not {tier!r}")
        if math.isnan(self._recorder.read(year, "ofl_est")):
            if tier is not None:
                raise ValueError("declare_ofl(tier) describes the rule's own OFL, so report 'ofl_est' first")
            self._assessment(year)
        self._sets_ofl = True
        if tier is not None:
            self._ofl_tier = OFL_TIERS[tier]

    def _generator(self) -> np.random.Generator:
        self._random = self._random or self._rule.stream.at(self._year)
        return self._random

    def _log_estimates(self, status: StockStatus) -> None:
        limit = status.at_fofl
        estimates = {"b35_est": status.b35, "f35_est": status.f35, "fofl_est": limit.f, "ofl_est": limit.total_catch}
        self._recorder.fill(self._year, **estimates, ofl_tier=status.tier)
        if not self._has_assessed:
            self._has_assessed = True
            self._recorder.write_history(
                mmb_history_est=status.mmb,
                recruitment_history_est=status.recruitment,
                fishing_mortality_history_est=status.fishing_mortality,
            )
