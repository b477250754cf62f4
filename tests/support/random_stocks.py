"""Seeded stocks of random shape, with random data, and checks that hold for any of them.

`python tests/support/random_stocks.py SEED ...` prints each one's errors. NUMBA_DISABLE_JIT=1 spares the compiling.
"""

import json
import sys
from dataclasses import replace

import numpy as np

from mse.assessment.model.model import Model
from mse.assessment.objective.likelihood import AGGREGATE_LIKELIHOODS, SIZE_LIKELIHOODS
from mse.assessment.reference.typical_year import productivity_of
from mse.population.dynamics import step
from mse.population.growth import SPREADS
from mse.population.records import NUMBERS
from mse.population.size_curves import FORMS, SHARE, SIZE, SLOPE, WIDTH
from mse.stock.data.series import SeriesData
from mse.stock.settings.general import GeneralSettings
from mse.stock.stock import Stock
from mse.stock.structure import Structure

FIRST, LAST = 2000, 2004


class Chooser:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.sexes = self.one(["male"], ["female", "male"])
        self.terminal, self.shells = self.coin(), self.coin()
        self.size = (55.0 + 10 * np.arange(self.one(4, 5, 7))).tolist()
        self.stages = [f"stage {k}" for k in range(self.one(1, 2, 3, 5))]

    def one(self, *choices):
        return choices[self.random.integers(len(choices))]

    def coin(self, chance=0.5):
        return bool(self.random.random() < chance)

    def near(self, value):
        return value * self.random.uniform(0.9, 1.1)

    def value(self, value, **keys):
        keys["value"] = self.near(value)
        if self.coin(0.15):
            block = {"value": self.near(1), "multiplies": True} if self.coin() else {"value": self.near(value)}
            keys["blocks"] = {self.one("2001-2002", "2002-"): block}
        if self.coin(0.07):
            keys["yearly"] = {"sd": 0.1, "first_year": 2003, "last_year": 2004}
        if self.coin(0.2):
            keys |= {"prior_mean": value, "prior_sd": 0.3, "prior_scale": self.one("log", "natural")}
        return keys

    def by_sex(self, make):
        return make() if self.coin() else {"female": make(), "male": make()}

    def curve(self):
        """Every form takes part, a new one too."""
        form, usual = self.one(*FORMS), {SIZE: 70, WIDTH: 9, SLOPE: 0.1, SHARE: 0.1}
        keys = {
            name: self.value(95 if name == "size95" else usual[unit]) for name, unit in FORMS[form].parameters.items()
        }
        if form in ("flat", "gamma") or self.coin(0.2):
            keys |= {"at_size": [self.value(0.05 if form == "gamma" else 0.6) for _ in self.size], "smoothness": 1}
            keys["free_bins"] = self.one(0, 2)
        return keys | {"form": form, "estimate": True} | self.one({}, {"height": self.value(0.7)})

    def selectivity(self, others):
        keys = (
            self.curve() | self.one({}, {"one_at_mm": self.size[-2]}) | self.one({}, {}, {"eras": {2002: self.curve()}})
        )
        return keys | ({"times": self.one(*others)} if others and self.coin(0.3) else {})

    def growth(self):
        form = self.one("linear", "smooth", "power", "increments")
        line = {"intercept": self.by_sex(lambda: self.value(8)), "slope": {"value": 1.05}}
        keys = {
            "linear": line,
            "smooth": line | {"slope_above": 1.02, "breakpoint": self.value(70), "join_width": self.value(5)},
            "power": {"small_mm": 55, "small_after": {"value": 67}, "large_mm": 100, "large_after": {"value": 112}},
            "increments": {"increments": [self.value(11) for _ in self.size]},
        }[form]
        spread = self.one(*SPREADS)
        keys |= {
            "scale": self.value(0.6 if spread == "gamma-size" else 3),
            "moult_errors": self.one("gamma", "cv-or-sd"),
        }
        return keys | {"form": form, "spread": spread, "estimate": self.coin(0.8)}

    def crab(self):
        keys = {"sex": self.one(None, *self.sexes), "maturity": self.one(None, "immature", "mature")}
        return keys | {
            "shell": self.one(None, "new", "old") if self.shells and keys["maturity"] != "immature" else None
        }

    def series(self, name, fleet):
        yield {"measures": "index", "unit": self.one("biomass", "numbers"), **self.crab()} | self.one(
            {"extra_cv": {"value": 0.2}},
            {"likelihood": self.one(*AGGREGATE_LIKELIHOODS)},
            {"availability": self.curve()},
        )
        sizes = {"measures": "sizes", "composition": name, "likelihood": self.one(*SIZE_LIKELIHOODS)}
        for _ in range(self.one(1, 2)):
            part = self.one("total", "discarded", "retained") if fleet and "retention" in fleet else "total"
            yield sizes | self.crab() | {"part": part, "largest_mm": self.one(None, self.size[-2])}
        if fleet:
            catch = {"measures": "catch", "unit": self.one("biomass", "numbers"), "sex": "male"}
            yield catch | {
                "part": "retained" if "retention" in fleet else "total",
                "likelihood": self.one(*AGGREGATE_LIKELIHOODS),
            }
            yield catch | {"part": "discarded", "sex": self.sexes[0]}

    def settings(self):
        fleets, surveys = {}, {}
        for k in range(self.one(1, 2, 3)):
            fleet = {"stage": self.one(*self.stages), "handling_mortality": 0.3, "handling_by_year": {2001: 0.6}}
            fleet["selectivity"] = self.by_sex(lambda: self.selectivity(list(fleets)))
            fleet["female_ratio"] = self.one(None, "own", {"value": 0.4})
            fleets[f"fleet {k}"] = fleet | ({"retention": self.curve()} if not k or self.coin() else {})
        for k in range(self.one(0, 1, 2)):
            selectivity = self.by_sex(lambda: self.selectivity([*fleets, *surveys]))
            surveys[f"survey {k}"] = {"stage": self.one(*self.stages), "selectivity": selectivity, "q": self.value(0.8)}
        series = {}
        for name in (*fleets, *surveys):
            series |= {
                f"{name}, {k}": {"fleet": name, **keys} for k, keys in enumerate(self.series(name, fleets.get(name)))
            }
        shares = self.random.dirichlet(np.ones(len(self.stages))) * [k != 1 for k in range(len(self.stages))]
        mortality = {"rate": self.by_sex(lambda: self.value(0.3)), "estimate": True}
        mortality |= {"immature": self.value(0.4)} if self.terminal and self.coin() else {}
        two_sexes = self.one({}, {"by_sex": True}, {"sex_ratio_sd": 1, "total_ratio_weight": 2}, {"male_share": 0.4})
        relative = {"classes": {sex: {"sex": sex, "numbers": [1.5, 2, 0.7]} for sex in self.sexes}, "total": 9}
        keys = {
            "name": "random",
            "first_year": FIRST,
            "last_year": LAST,
            "size_mm": self.size,
            "sexes": self.sexes,
            "shells": self.shells,
            "stages": {
                name: {"mortality_share": share} for name, share in zip(self.stages, shares / shares.sum(), strict=True)
            },
            **{f"{event}_stage": self.one(*self.stages) for event in ("mating", "moult", "recruitment")},
            "weight": {"kg": [5e-7 * size**3 for size in self.size], "by_year": {2003: [0.4] * len(self.size)}},
            "moult": self.one(None, {"size50": self.value(90), "cv": 0.2, "estimate": True}),
            "natural_mortality": mortality | self.one({}, {"above_mm": {70: 0.5}}),
            "growth": self.growth(),
            "recruitment": {
                "sizes": {"mean": self.value(60), "scale": 1.5},
                "largest_mm": 75,
                "estimate": True,
                "mean": 5,
            }
            | {"autocorrelation": 0.3, "offset": 0.1, "differences": 0.5, "first_year": 2001, **two_sexes},
            "initial": self.one({}, {"start": "unfished"}, {"start": "empty"}, relative),
            "fleets": fleets,
            "surveys": surveys,
            "series": series,
            "main_index": f"{[*fleets, *surveys][-1]}, 0",
            "reference": {"tier": self.one(3, 4)},
        }
        rising = np.linspace(0.1, 0.9, len(self.size)).tolist()
        keys |= {"maturation": {"at_size": rising, "estimate": True}} if self.terminal else {"maturity": rising}
        return GeneralSettings.model_validate(keys)


def random_stock(seed):
    chooser = Chooser(seed)
    settings, random = chooser.settings(), chooser.random
    structure, bins = Structure(settings), len(settings.size_mm)
    data = SeriesData.blank(FIRST, LAST + 1, bins, structure.own_aggregates, len(structure.sizes))
    data.amounts[:], data.cv[:] = random.uniform(0.02, 0.1, data.amounts.shape), 0.3
    data.timing[:] = random.uniform(0, 0.5, data.timing.shape) * (random.random(data.timing.shape[1]) < 0.5)
    data.sizes[:], data.sample_size[:] = random.random(data.sizes.shape), 20
    for series in structure.sizes:
        data.sizes[:, series.column, np.array(settings.size_mm) > (series.keys.largest_mm or np.inf)] = 0
    if settings.initial.start == "empty":  # nothing can be seen until the first recruits have grown
        data.amounts[:3], data.sample_size[:3] = np.nan, np.nan
    sex = int(len(settings.sexes) == 1)
    moults = [[sex, 60, 70, 0.1], [1, 80, 93, np.nan]] * (settings.growth.form != "increments")
    tags = [[sex, 0, 1, 1, 0, 2002, 3], [1, 1, bins - 1, 3, 0, 2003, 2]]
    return settings, replace(data, moults=np.reshape(moults, (-1, 4)), tags=np.array(tags, float))


def gradient_error(model, random):
    """Against central differences, in a random direction within each kind of parameter."""
    x = model.parameters.x + 0.02 * random.standard_normal(len(model.parameters.x))
    model.gradient(x + 0.1)  # nothing may be left over from an earlier call
    (objective, gradient), worst = model.gradient(x), (0.0, "")
    kinds = np.array([name.split(".")[0].split("[")[0] for name in model.parameters.free_names])
    for kind in np.unique(kinds):
        step = 1e-5 * random.standard_normal(len(x)) * (kinds == kind)
        difference = (model.objective(x + step) - model.objective(x - step)) / 2
        error = abs(difference - gradient @ step) / (abs(gradient) @ abs(step) + 1e-9 * abs(objective))
        worst = max(worst, (float(np.nan_to_num(error, nan=1)), str(kind)))
    return worst


def conservation_error(model):
    """Each year's crab and recruits either live on, die naturally, or die in a fishery."""
    worst, model.periods.catch_units = 0.0, 2
    for year in model.years:
        curves = model.periods[year.period]
        step(curves, year)
        rate = year.natural_mortality[..., None] * curves.mortality_at_size
        natural = 0.0
        for stage, share in enumerate(year.mortality_share):
            is_fished = stage in curves.fishing_stage
            dying = share * rate * year.exposure[stage] if is_fished else -np.expm1(-share * rate)
            natural += (year.numbers[stage].sum(axis=2) * dying).sum()
        retained, discarded = year.catch[:, :, NUMBERS].sum(axis=1).T
        gone = natural + retained.sum() + discarded @ year.handling_mortality + year.numbers[-1].sum()
        worst = max(worst, abs(gone / (year.numbers[0].sum() + year.recruits.sum()) - 1))
    return worst


def equilibrium_error(model):
    year = productivity_of(model)[0].year_at(0.4)
    return float(abs(year.numbers[-1] - year.numbers[0]).max() / year.numbers[0].max())


def errors(seed):
    model = Model(Stock(*random_stock(seed)))
    objective = model.objective(model.parameters.x)
    found = {"objective": objective, "conservation": conservation_error(model), "equilibrium": equilibrium_error(model)}
    found["gradient"], found["worst"] = gradient_error(model, np.random.default_rng(seed))
    return found | {"shape": model.structure.shape}


if __name__ == "__main__":
    for seed in sys.argv[1:]:
        print(json.dumps({"seed": int(seed), **errors(int(seed))}))
