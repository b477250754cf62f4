"""Every setting does something, or says so.

The walk finds a new key by itself. If it cannot think of a valid value for the key, it asks for one in `values`. If the
key lies in a table that no base has, it asks for such a base. Another schema is one more `Subject`.
"""

import json
import logging
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import general_bases
import numpy as np
import pytest
from schema_walk import schema_keys, walk
from toy import bundled

import mse
from mse.assessment.diagnostics.terms import objective_terms
from mse.assessment.model.model import Model
from mse.files.settings import validated
from mse.scenario.cases import OperatingModelOptions, StrategyOptions
from mse.scenario.changes import SETTLED_KEYS as SETTLED_IN_BOTH
from mse.scenario.loading import ScenarioFile
from mse.simulation.single_year import simulated_observations
from mse.stock.checks.unused_keys import unused_keys
from mse.stock.folder import write_stock
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.keys import dotted
from mse.stock.short_form.keys.translation import SETTLED
from mse.stock.short_form.observations import Observations
from mse.stock.short_form.settings import StockSettings
from mse.stock.stock import Stock, form_of

SETTLED_KEYS = {*SETTLED_IN_BOTH, *SETTLED}


@dataclass
class Subject:
    schema: type
    bases: dict[str, dict]  # dotted keys; in each base, every key must change the outcome, warn or be refused
    settings: Callable[[dict], object]  # raises InputError for a value that the schema does not allow
    outcome: Callable[[dict, str | None], object]  # of these keys, of which the second argument has just been changed
    values: dict[str, list] = field(default_factory=dict)  # by a key's pattern, in place of the walk's own
    exempt: dict[str, str] = field(default_factory=dict)  # "pattern" or "pattern in base", and the reason
    walk: Callable = walk
    is_repeat: Callable[[str], bool] = lambda pattern: False  # the walk meets the same key of the same class elsewhere


def nested(keys):
    table = {}
    for key, value in keys.items():
        *path, last = key.split(".")
        inner = table
        for step in path:
            inner = inner.setdefault(step, {})
        inner[last] = value
    return table


def as_bytes(arrays):
    return [np.nan_to_num(np.asarray(array, float), nan=-1).tobytes() for array in arrays]


# Scenarios.

STOCK = "snow-crab-2009"


def run(top=None, model=None, strategy=None):
    scenario = {"stock": bundled(STOCK), "replicates": 1, "years": 3}
    scenario["operating_models"] = {"truth": {"model": "beverton-holt"} | nested(model or {})}
    scenario["strategies"] = {"mine": {"rule": "tier3"} | nested(strategy or {})}
    result = mse.run(scenario | (top or {}), jobs=1, progress=False)
    return as_bytes(result[name] for name in result.data_vars)


def options(schema, keys):
    return validated(
        schema, nested({key: value for key, value in keys.items() if key.split(".")[0] in schema.model_fields}), ""
    )


def run_model(keys, _):
    strategy = {key.removeprefix("with."): value for key, value in keys.items() if key.startswith("with.")}
    return run(model={key: value for key, value in keys.items() if not key.startswith("with.")}, strategy=strategy)


AREAS = {"areas.recruitment": {"a": 0.5, "b": 0.5}, "areas.fishing": {"a": 0.3, "b": 0.7}}
for season, (origin, to) in {"before_fishery": "ab", "after_fishery": "ba"}.items():
    AREAS |= {
        f"areas.{season}.{key}": value
        for key, value in {"rates": {origin: {to: 0.3}}, "size50": 80.0, "slope": 0.1}.items()
    }
CLOSED_AT_FIRST = {"with.initial_tacs": [0]}

SCENARIO = Subject(
    ScenarioFile,
    {"shortcut": {"stock": STOCK, "replicates": 1, "years": 3}},
    lambda keys: validated(ScenarioFile, {"operating_models": {"a": {}}, "strategies": {"a": {}}} | keys, ""),
    lambda keys, _: run(keys, strategy={"assessment": "shortcut"}),
    values={"stock": ["snow-crab-2009-q1"]},
    exempt=dict.fromkeys(["operating_models", "strategies"], "walked as subjects of their own"),
)
STRATEGY = Subject(
    StrategyOptions,
    {
        "full": {"growth_from_moults.female": 20, "growth_from_moults.male": 30, "side_by_side.years": [2005]},
        "a lag for each source": {"data_lag.index": 0},
        "shortcut": {"assessment": "shortcut"},
        "perfect": {"assessment": "perfect"},
        "no assessment": {"rule": "fixed-rate"},
    },
    lambda keys: options(StrategyOptions, keys),
    lambda keys, _: run(model={"effects": [{"name": "mortality-events", "years": [2011]}]}, strategy=keys),
    values={
        "initial_tacs": [[5.0]],
        "assumptions": [{"weights": {"survey_biomass": 2}}],
        "currency": [95.0],
        "max_change": [0.01],
        "minimum_tac": [500.0],
        "refit_tolerance": [1e-8],
    },
    exempt={
        "always_assess in full": "this rule asks for every assessment anyway",
        "always_assess in a lag for each source": "the same",
        "foresight in a lag for each source": "the same as in full",
        "always_assess in shortcut": "the same",
        "always_assess in perfect": "the same",
        "assessment in no assessment": "so that one table can vary the rule; the report lists its assessment as none",
        "foresight in full": "false is true of it; true draws a warning",
        "foresight in shortcut": "the same",
        "growth_from_moults.shared": "it only records that one number was given for both sexes",
    },
)
OPERATING_MODEL = Subject(
    OperatingModelOptions,
    {
        "full": CLOSED_AT_FIRST,
        "shortcut": CLOSED_AT_FIRST | AREAS | {"with.assessment": "shortcut", "past_f.multiplier": 1.2},
        "no assessment": CLOSED_AT_FIRST | {"with.rule": "fixed-rate"},
    },
    lambda keys: options(OperatingModelOptions, keys),
    run_model,
    values={
        "stock": ["snow-crab-2009-q1"],
        "truth": [{"natural_mortality": {"mature": 0.3}}],
        "currency": [95.0],
        "max_f": [0.01],
        "skipped_surveys": [[2011]],
        "recent_years": [2],
        "fleet_shares": [{"pot": 1.0}],  # refused, with one directed fleet; test_general_stocks.py has two
        "past": ["real"],
        "past_f.*_year": [1995],
        "areas.recruitment": [{"a": 0.2, "b": 0.8}],
        "areas.fishing": [{"a": 0.6, "b": 0.4}],
        "areas.*.rates": [{"a": {"b": 0.1}}],
    },
    exempt={
        **dict.fromkeys(["set", "weight"], "it acts on the summary; test_pooling.py has it"),
        "areas.description": "a note for the reader",
        "areas.*.at_size": "in place of size50; test_areas.py has it",
    },
)

# Stocks. The outcome is the objective and the advice at the starting values, which costs no fit.

BINS = 22
FREE_CURVE = {"at_size": [0.5] * BINS, "prior_mean": [0.4] * BINS, "prior_sd": [0.2] * BINS, "smoothness": 1}
LOGISTIC = {"q": 0.8, "size50": 40, "slope": 0.15}
ALL_ESTIMATED = dotted(
    {
        "natural_mortality": {
            "estimate": True,
            "yearly": {"smoothness": 1, "sd": 0.5, "first_year": 2000},
            "events": {"years": {"2005": ["mature male"]}, "sd": 1},
        },
        "growth": {
            "estimate": True,
            "form": "smooth",
            "breakpoint": 60,
            "slope_above": 1.1,
            "moult_probability": [0.9] * BINS,
        },
        "maturation.by_year.2000": [0.1, 0.5],
        "recruitment": {"sex_ratio_sd": 0.5, "index": {"2000": 0.5}},
        "initial.second_differences": [1, 1],
        "survey": {"eras.1989": FREE_CURVE, "yearly_q": {"first_year": 2008, "smoothness": 1}},
        "experiments.availability.2005": LOGISTIC | FREE_CURVE,
        "weights": {"directed_f": 1, "cpue": 1},
        "reference": {"selectivity_years.first": 1990, "mortality_years.first": 1990, "maturation_years.first": 1990},
    }
)
ALL_FIXED = dict.fromkeys(
    ["maturation.estimate", "fishery.estimate", "survey.estimate_q", "survey.estimate_selectivity"], False
) | {"recruitment.by_sex": True, "recruitment.sizes.female": [0.5, 0.5], "recruitment.sizes.male": [0.4, 0.6]}


@cache
def observations():
    """Simulated, with a side-by-side experiment and some moults."""
    stock = bundled(STOCK)
    tows = Observations.blank(0, 0, BINS, experiments=1)
    tows.experiment_year[:], tows.experiment_smallest[:] = 2005, 25
    tows.experiment_cv[:], tows.experiment_sample_size[:] = 0.15, 100
    design = replace(stock.observations, **{k: v for k, v in vars(tows).items() if k.startswith("experiment")})
    moults = {name: np.ones(6) for name in ("premoult", "postmoult")}
    moults |= {"moult_sex": np.arange(6.0) % 2, "moult_cv": np.full(6, np.nan)}
    settings = stock.settings.changed(dotted({"experiments.availability.2005": LOGISTIC}))
    return simulated_observations(replace(stock, settings=settings, observations=replace(design, **moults)), 1)


@cache
def stock_base(is_estimated):
    return bundled(STOCK).settings.changed(ALL_ESTIMATED if is_estimated else ALL_FIXED)


def stock_settings(keys):
    """The base, and then the change. A prior on a parameter needs both of its keys."""
    is_estimated = "growth.breakpoint" in keys
    base = ALL_ESTIMATED if is_estimated else ALL_FIXED
    change = {key: value for key, value in keys.items() if key not in base or value is not base[key]}
    for key, value in list(change.items()):
        table, _, last = key.rpartition(".")
        if last in ("prior_mean", "prior_sd") and f"{table}.{last}" not in base:
            change |= {f"{table}.prior_mean": value, f"{table}.prior_sd": value}
    return changed_base(is_estimated, json.dumps(change))


@lru_cache(maxsize=2)
def changed_base(is_estimated, change):
    return stock_base(is_estimated).changed(json.loads(change))


@cache
def tables():
    folder = TemporaryDirectory()
    write_stock(folder.name, Stock(stock_base(True), observations()))
    return folder


@cache
def tables_as_read(settings_json):
    settings = StockSettings.model_validate_json(settings_json)
    return as_bytes(vars(form_of(settings).read(Path(tables().name), settings).observations).values())


def test_the_usual_tables_can_be_read():
    """Or every settled key would pass as refused."""
    assert tables_as_read(stock_base(True).model_dump_json())


def stock_outcome(keys, changed):
    settings = stock_settings(keys)
    stock = Stock(settings, observations())
    if changed in SETTLED_KEYS:
        usual = stock_base("growth.breakpoint" in keys)
        if tables_as_read(settings.model_dump_json()) != tables_as_read(usual.model_dump_json()):
            return "other data were read"
    if warned := list(unused_keys(stock, {changed: keys[changed]} if changed else {})):
        return warned
    model = Model(stock)
    x = model.parameters.x + np.random.default_rng(1).normal(0, 0.1, len(model.parameters.x))
    objective, status = model.objective(x), model.status()
    depleted = status.with_recruitment(status.mean_recruitment * status.fished_at(0).mmb / status.b35 / 0.26)
    return as_bytes([objective, x, status.b35, status.ofl, depleted.ofl, status.large_males])


STOCK_FILE = Subject(
    StockSettings,
    {"all estimated": ALL_ESTIMATED, "all fixed": ALL_FIXED},
    stock_settings,
    stock_outcome,
    values={
        "sexes": [["male"]],
        "*.lower": [0.02],
        "*.upper": [150.0],
        "reference.*_years.first": [2001],
        "reference.*_years.last": [1999],
        "reference.currency": [95.0],
        "recruitment.sizes.*": [[0.2, 0.8]],
        "initial.second_differences.*": [[2, 3]],
        "*.[*].prior_*": [[0.3] * BINS],
        "natural_mortality.events.years": [{"2003": ["mature female"]}],
        "recruitment.index": [{"2001": 0.3}],
    },
    exempt={
        **dict.fromkeys(["name", "description", "source"], "a label"),
        "reference.selectivity_years.*": "the fleets' curves are the same in all years; see test_meaning.py",
        "*.shared": "it records that one value was given for both sexes; test_idle.py has the case that is ignored",
        "general_keys": "walked as the keys of the general stock",
        "reference.gmacs*": "it acts only on GMACS's own OFL, which tests/gmacs has",
        "*.female.*": "the same keys as the male's, which are walked",
        **{
            f"{key} in all fixed": "reading the tables is slow, and the other base does it"
            for key in SETTLED_KEYS & schema_keys(StockSettings)
        },
        "*.fixed in all fixed": "true of a parameter that is held anyway",
        "growth.scale.*.fixed": "the same: the scale is never estimated",
        "growth.form in all fixed": "the other forms need a breakpoint, which the other base has",
        "fitting.reweighting": "it acts through a fit; test_fishing.py and test_diagnostics.py have it",
        "fitting.search": "it acts through a fit; tests/gmacs has it",
        "fitting.max_evaluations": "it acts through a fit; test_real_runs.py has it",
    },
)


def general_settings(keys):
    is_king = "growth.form" in keys
    base = general_bases.KING if is_king else general_bases.SNOW
    return changed_general(is_king, json.dumps({k: v for k, v in keys.items() if k not in base or v is not base[k]}))


@lru_cache(maxsize=2)
def changed_general(is_king, change):
    return general_bases.stock_and_data(is_king)[0].changed(json.loads(change))


def general_outcome(keys, changed):
    stock = Stock(general_settings(keys), general_bases.stock_and_data("growth.form" in keys)[1])
    if warned := list(unused_keys(stock, {changed: keys[changed]} if changed else {})):
        return warned
    model = Model(stock)
    x = model.parameters.x + np.random.default_rng(1).normal(0, 0.1, len(model.parameters.x))
    terms, status = objective_terms(model, x), model.status()
    depleted = status.with_recruitment(status.mean_recruitment * status.fished_at(0).mmb / status.b35 / 0.26)
    numbers = [
        x,
        model.parameters.phases,
        status.b35,
        status.ofl,
        depleted.ofl,
        status.large_males,
        status.survey_mmb,
        status.b0,
    ]
    return terms, model.parameters.free_names, as_bytes(numbers)


GENERAL_FILE = Subject(
    GeneralSettings,
    {"king": general_bases.KING, "snow": general_bases.SNOW},
    general_settings,
    general_outcome,
    walk=general_bases.walk_general,
    is_repeat=general_bases.is_repeat,
    values={
        "*.lower": [0.02],
        "*.upper": [3.0],
        "*.name": ["another"],
        "*.term": ["another"],
        "*_years.first": [2001],
        "*_years.last": [2007],
        "*.first_year": [2015],
        "*.last_year": [2022],
        "*.fitted_from": [2000],
        "recruitment.largest_mm.*": [105.0],
        "*.largest_mm*": [155.0],
        "*.one_at_mm": [155.0],
        "*.above_mm": [150.0],
        "reference.currency": [150.0],
        "*_stage": ["summer"],
        "*.stage": ["spring", "fishery"],
        "*.at_size": [[0.4, 0.6, 0.8, 0.9, 1]],
        "*.numbers": [[2, 1, 1]],
        "*.f_names.male": ["another"],
        "main_index": ["survey large males"],
        "weights": [{"cpue": 2}],
        "weight.by_year.*": [[1.0] * 9],
        "*.by_year": [{"2000": [0.5] * 9}],
        "*.handling_by_year": [{"2000": 0.5}],
        "*.fixed_f": [{"2000": 0.5}],
        "recruitment.index": [{"2001": 0.3}],
        "fleets.*.times": ["trawl"],
        "natural_mortality.*.times": ["growth.slope"],
        "*.likelihood": ["squares"],
        "*.composition": ["another"],
        "*.only_with": ["landings"],
        "*.made_of": [{"landings": 0.5}],
    },
    exempt={
        **dict.fromkeys(["name", "description", "source"], "a label"),
        "reference.selectivity_years.*": "the fleets' curves are the same in all years; see test_meaning.py",
        **dict.fromkeys(
            ["first_year", "last_year", "size_mm", "sexes", "shells", "series.*.measures"], "it needs other data"
        ),
        "stages.*": "one share cannot change alone, since they must sum to 1",
        **dict.fromkeys(
            ["growth.form", "initial.start", "series.*.fleet", "*.yearly.multiplies"],
            "it cannot change without other keys; random_stocks.py varies it",
        ),
        **dict.fromkeys(
            ["growth.increments.*", "growth.matrix.*", "growth.small_*", "growth.large_*"], "of another form"
        ),
        "series.*.q.value": "an estimated q starts from the data",
        "series.*.only_with": "it acts only in a year when the other catch is 0",
        "reference.gmacs.*": "it acts only on GMACS's own OFL, which tests/gmacs has",
        "fitting.reweighting": "it acts through a fit",
        "fitting.max_evaluations": "the same",
        "fitting.search": "the same",
        "series.*.future_interval": "it acts in a simulation; test_general_keys.py has it",
    },
)

SUBJECTS = {"scenario": SCENARIO, "strategy": STRATEGY, "operating model": OPERATING_MODEL, "stock": STOCK_FILE}
SUBJECTS["general stock"] = GENERAL_FILE


def matching(table, *names):
    return next((table[key] for key in table if any(fnmatchcase(name, key) for name in names)), None)


def is_allowed(subject, keys):
    try:
        subject.settings(keys)
    except mse.InputError:
        return False
    return True


def observed(subject, keys, changed, caplog):
    """The outcome or the refusal, and the warnings."""
    caplog.clear()
    with warnings.catch_warnings(record=True) as caught, caplog.at_level(logging.WARNING):
        warnings.simplefilter("always", mse.InputWarning)
        try:
            outcome = subject.outcome(keys, changed)
        except mse.InputError as refusal:
            outcome = refusal
    return outcome, {str(w.message) for w in caught if w.category is mse.InputWarning} | set(caplog.messages)


@pytest.mark.parametrize(("name", "base"), [(name, base) for name in SUBJECTS for base in SUBJECTS[name].bases])
def test_each_key_changes_the_outcome_or_warns_or_is_refused(name, base, caplog):
    subject, faults = SUBJECTS[name], []
    keys = subject.bases[base]
    usual = observed(subject, keys, None, caplog)
    assert not isinstance(usual[0], Exception) and not usual[1]
    assert observed(subject, keys, None, caplog) == usual, "any key would pass if the outcome varied by itself"
    for key, pattern, values in subject.walk(subject.settings(keys)):
        if matching(subject.exempt, pattern, f"{pattern} in {base}"):
            continue
        changes = (keys | {key: value} for value in matching(subject.values, pattern) or values)
        allowed = (changed for changed in changes if is_allowed(subject, changed))
        if (first := next(allowed, None)) is None:
            faults.append(f"{key}: give the walk a value that is allowed")
        elif all(observed(subject, changed, key, caplog) == usual for changed in chain([first], allowed)):
            faults.append(f"{key}: nothing changed, and nothing was said")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("name", SUBJECTS)
def test_the_walk_reaches_every_key_of_the_schema(name):
    subject = SUBJECTS[name]
    walked = {pattern for keys in subject.bases.values() for _, pattern, _ in subject.walk(subject.settings(keys))}
    own = {key for key in schema_keys(subject.schema) if not subject.is_repeat(key)}
    assert not "\n".join(sorted(key for key in own - walked if not matching(subject.exempt, key)))
    every = {*own, *(f"{key} in {base}" for key in walked for base in subject.bases)}
    assert not [key for key in subject.exempt if not matching({key: True}, *every)], "these exemptions are stale"
