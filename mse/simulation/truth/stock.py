"""The true stock of one replicate."""

import math

import numpy as np

from mse.assessment.model.model import Model
from mse.assessment.objective.predictions import predict
from mse.assessment.reference.typical_year import productivity_of
from mse.errors import InputError
from mse.files.result_variables import VARIABLES
from mse.population.compiled import Record
from mse.population.harvest import fish_for, outcome_at
from mse.population.history import summarise
from mse.population.records import MALES
from mse.population.status import FISHING_RULES, StockStatus
from mse.scenario.cases import OperatingModelOptions
from mse.simulation.recorder import Recorder
from mse.simulation.truth.fleets import catch_shares_of, set_future_fishing
from mse.simulation.truth.future import Future


class Truth:
    """Starts at the end of a projected model's history, and steps on from survey to survey."""

    def __init__(self, past: Model, options: OperatingModelOptions, final_year: int) -> None:
        self.structure, self.options = past.structure, options
        self.first_year, self.year, self.position = past.structure.settings.first_year, past.year, past.length - 1
        productivity, history, self.historical_recruitment = productivity_of(past, options.currency)
        set_future_fishing(productivity.typical, past, options)
        productivity.catch_shares = catch_shares_of(productivity.typical, past, options)
        self._future = Future(past, productivity, final_year)
        self.usual = self._future.at(self.position)
        window = past.settings.reference.recruitment_years.positions(self.first_year, past.recruitments_seen)
        self.reference_years = range(self.first_year + window.start, self.first_year + window.stop)
        # This year's, which an operating model may replace.
        self.productivity, self.curves = self.usual.productivity, self.usual.curves
        self.mean_recruitment = self.historical_recruitment
        count = final_year + 2 - self.first_year
        self.years, self.history = past.years.layout.table(count), history.layout.table(count)
        self.years[: past.length], self.history[: past.length] = past.years, history
        self.now = self.years[self.position]
        for rule in FISHING_RULES:
            setattr(self.now, rule, getattr(self.usual.year, rule))
        # By position: the curves of each finished year, its retained catch, its usual rates, and what lay behind the
        # reference points in the year before each survey.
        periods = past.periods.copy()
        periods.currency = self.curves.currency
        periods = list(periods)
        self.past_curves: list[Record] = [periods[period] for period in past.years.period[:-1].tolist()]
        self.landed: list[float] = self.history.catch[: self.position].tolist()
        self.usual_years = [self.usual] * (self.position + 1)
        self.before_survey = [(self.productivity, self.historical_recruitment)] * (self.position + 1)
        self.check_b35()
        self.b35_today = self._status(usual=True).b35

    def curves_at(self, y: int) -> Record:
        return self.curves if y == self.position else self.past_curves[y]

    def status(self, usual: bool = False) -> StockStatus:
        """With this year's true reference points, or with `usual` those of the historical stock."""
        return self.in_place(self._status(usual))

    def _status(self, usual: bool) -> StockStatus:
        productivity = self.usual.productivity if usual else self.productivity
        mean = self.historical_recruitment if usual else self.mean_recruitment
        history = self.history[: self.position + 1]
        return StockStatus(self.curves, self.now, productivity, history, self.first_year, self.position, mean)

    def in_place(self, status: StockStatus) -> StockStatus:
        """That status of this year's stock, knowing where the crab are."""
        return status

    def check_b35(self) -> None:
        """A B35 of 0 is refused as it is read."""
        if not math.isfinite(self._status(usual=False).b35):
            raise InputError("the true B35 is not finite. Check that natural mortality and recruitment are above 0.")

    def recruit(self, males: float, mean: float, females: float | None = None) -> None:
        """By default females follow in their historical ratio."""
        self.now.recruits = males * self.usual.year.recruits
        if females is not None:
            self.now.recruits[:MALES] = females
        self.mean_recruitment = mean

    def run_closed(self) -> None:
        """Run the year as if the fishery will be closed, for a survey that follows some of its first stage's deaths."""
        outcome_at(self.curves, self.now, 0.0)

    def fish(self, retained: float) -> bool:
        """Run the year with this retained catch. False if the fleet cannot take it."""
        if self.options.fleet_shares and retained > 0:
            self.productivity.shared_out(fish_for, self.curves, self.now, float(retained), False, self.options.max_f)
        taken = self._take(self.position, retained, self.options.max_f)
        self.summarise()
        self.landed.append(retained if taken else float(self.history.catch[self.position]))
        return taken

    def advance(self) -> None:
        """Move on to the next survey, whose processes start as the usual ones."""
        y = self.position
        self.usual = self._future.at(y + 1)
        self.usual_years.append(self.usual)
        self.years[y + 1] = self.usual.year
        self._carry_over(y)
        self.past_curves.append(self.curves)
        self.before_survey.append((self.productivity, self.mean_recruitment))
        self.year, self.position, self.now = self.year + 1, y + 1, self.years[y + 1]
        self.curves, self.productivity = self.usual.curves, self.usual.productivity
        self.summarise()

    def _take(self, y: int, retained: float, max_f: float) -> bool:
        return fish_for(self.curves_at(y), self.years[y], float(retained), False, float(max_f)) <= max_f

    def _carry_over(self, y: int) -> None:
        numbers = self.years.numbers
        numbers[y + 1, 0] = numbers[y, -1]

    def predict(self, y: int, tables: Record) -> None:
        """What each series would show, without error, in the year at position `y`."""
        predict(tables, self.curves_at(y), self.years[y], y)

    def log(self, recorder: Recorder, past_years: int) -> None:
        """Write the true series, after the last year."""
        names = {name: name for name in ("mmb", "fmb", "large_males", "recruitment", "catch", "total_catch")}
        for name, field in (names | {"fishing_mortality": "f", "survey_mmb_expected": "survey_mmb"}).items():
            series = getattr(self.history, field)
            recorder.values[name][:] = series[past_years : self.position]
            if f"{name}_history" in VARIABLES:
                recorder.write_history(**{f"{name}_history": np.array(series)})

    def summarise(self) -> None:
        summarise(self.curves, self.now, self.history[self.position])
