"""The true stock of one replicate."""

import math

import numpy as np

from mse.assessment.model import Model
from mse.assessment.objective.predictions import predict_catches
from mse.assessment.reference import currency_weights, mean_f, mean_recruits, proxy_of, typical_year
from mse.errors import InputError
from mse.files.result_variables import VARIABLES
from mse.population.compiled import Record, copy_of
from mse.population.dynamics import advance, fish
from mse.population.harvest import fish_for
from mse.population.history import HISTORY, summarise
from mse.population.records import FEMALE, MALE, RETAINED, TRAWL, year_type
from mse.population.status import PotBycatch, Productivity, StockStatus
from mse.scenario.cases import OperatingModelOptions
from mse.simulation.recorder import Recorder


class Truth:
    """Starts at the end of a projected model's history, and steps on from survey to survey."""

    def __init__(self, past: Model, options: OperatingModelOptions, final_year: int) -> None:
        self.settings, self.options = past.settings, options
        self.first_year, self.year = past.settings.first_year, past.year
        self.currency = currency_weights(past.settings, options.currency)
        self.curves = copy_of(past.population.curves)
        self.years = np.zeros(final_year + 2 - self.first_year, year_type(len(self.currency)))
        self._flat_years = self.years.view(float).reshape(len(self.years), -1)  # for quick copies
        self._flat_years[: past.length] = past.years.view(float).reshape(past.length, -1)
        self.history = np.zeros(len(self.years), HISTORY)
        summarise(self.curves, past.years, self.currency, self.history)

        recruits = mean_recruits(self.settings, past.years, past.recruitments_seen)
        typical = typical_year(self.settings, past.values.constants, past.years, recruits)
        if options.trawl_f is not None:
            typical["f"][TRAWL] = options.trawl_f
        if options.female_f is not None:
            typical["f"][FEMALE] = options.female_f
        self.historical_recruitment = self.mean_recruitment = float(recruits[MALE])
        effort = float(mean_f(self.settings, past.years)[MALE]) if options.bycatch_follows_effort else None
        if effort == 0:
            raise InputError("bycatch_follows_effort needs some directed fishing in the stock's bycatch_years.")
        proxy, bycatch = proxy_of(self.settings), PotBycatch(options.females_when_closed, effort)
        self.usual = self.productivity = Productivity(self.curves, typical, self.currency, proxy, bycatch)
        # By position: the retained catch, and what lay behind the reference points in the year before that survey.
        self.landed: list[float] = self.history["catch"][: self.position].tolist()
        self.before_survey = [(self.usual, self.historical_recruitment)] * (self.position + 1)
        self._flat_typical = np.frombuffer(typical.tobytes())
        self.now["f"] = typical["f"]
        self.check_b35()

    @property
    def position(self) -> int:
        return self.year - self.first_year

    @property
    def now(self) -> Record:
        return self.years[self.position]

    def status(self, usual: bool = False) -> StockStatus:
        """With this year's true reference points, or with `usual` those of the historical stock."""
        return self.in_place(self._status(usual))

    def _status(self, usual: bool) -> StockStatus:
        productivity = self.usual if usual else self.productivity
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

    def recruit(self, males: float, mean: float) -> None:
        """Females follow in their historical ratio."""
        self.now["recruits"] = males * self.usual.typical["recruits"]
        self.mean_recruitment = mean

    def fish(self, retained: float) -> bool:
        """Take this retained catch. False if the fleet cannot."""
        y, f = self.position, self.now["f"]
        taken = self._take(y, retained, self.options.max_f)
        if (female_f := self.usual.female_f(f[MALE])) != f[FEMALE]:
            f[FEMALE] = female_f
            taken = self._take(y, retained, self.options.max_f)
        self.summarise()
        self.landed.append(retained if taken else float(self.history["catch"][y]))
        return taken

    def advance(self) -> None:
        """Step to the next survey, whose processes start as the usual ones."""
        y = self.position
        self._flat_years[y + 1] = self._flat_typical
        self._step(y)
        self.year += 1
        self.before_survey.append((self.productivity, self.mean_recruitment))
        self.curves, self.productivity = self.usual.curves, self.usual
        fish(self.curves, self.now)
        self.summarise()

    def _take(self, y: int, retained: float, max_f: float) -> bool:
        return fish_for(self.curves, self.years[y], RETAINED, MALE, retained, max_f)

    def _step(self, y: int) -> None:
        advance(self.curves, self.years[y], self.years[y + 1])

    def predict_catches(self, y: int, out: Record) -> None:
        """What the fisheries of the year at position `y` would show without error."""
        predict_catches(self.curves, self.years[y], out)

    def log(self, recorder: Recorder, past_years: int) -> None:
        """Write the true series, after the last year."""
        for name in ("mmb", "fmb", "large_males", "recruitment", "fishing_mortality", "catch", "total_catch"):
            series = self.history["f" if name == "fishing_mortality" else name]
            recorder.values[name][:] = series[past_years : self.position]
            if f"{name}_history" in VARIABLES:
                recorder.write_history(**{f"{name}_history": series})

    def summarise(self) -> None:
        y = self.position
        summarise(self.curves, self.years[y : y + 1], self.currency, self.history[y:])
