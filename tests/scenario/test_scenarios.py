import copy
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_runs import keys, write

import mse
from mse.runner.sources import load_scenario
from mse.scenario import limits
from mse.scenario.cases import OperatingModelOptions, StrategyOptions
from mse.scenario.loading import ScenarioFile
from mse.scenario.vary import Grid
from mse.stock.bundled import bundled_scenarios
from mse.tasks.catalogue import option_keys

DOCS = Path(__file__).parents[2] / "docs"


def strategies(**table):
    return load_scenario(keys(strategies={"s": {"rule": "fixed-rate"} | table})).strategies


def shock(state, size: float = 1.0, chance: float = 0.1):
    pass


@given(st.dictionaries(st.sampled_from("abcd"), st.lists(st.integers(), min_size=1, max_size=3, unique=True)))
def test_vary_gives_each_combination_once_under_its_own_label(vary):
    tables = dict(Grid.of("s", {"fixed": 1, "vary": vary}).expand())
    assert len(tables) == len({str(table) for table in tables.values()}) == math.prod(map(len, vary.values()))
    assert all(table["fixed"] == 1 and all(table[key] in vary[key] for key in vary) for table in tables.values())


def test_vary_reaches_parameters_options_and_nested_keys():
    table = {"shortcut": {"bias": 0.1}, "vary": {"rate": np.array([0.1, 0.2]), "shortcut": {"sigma": [0.3]}}}
    untouched = copy.deepcopy(table["shortcut"])
    first, second = strategies(**table)
    assert (first.label, second.label) == ("s rate=0.1 shortcut.sigma=0.3", "s rate=0.2 shortcut.sigma=0.3")
    assert (second.rule.parameters["rate"], second.options.shortcut.sigma, second.options.shortcut.bias) == (
        0.2,
        0.3,
        0.1,
    )
    assert table["shortcut"] == untouched


@pytest.mark.parametrize(
    "table",
    [
        {"effects": [{"name": shock, "vary": {"size": [2, 3]}}]},
        {"effects": [shock], "vary": {"effects": {"shock": {"size": [2, 3]}}}},
    ],
)
def test_vary_reaches_the_parameters_of_an_effect(table):
    models = load_scenario(keys(operating_models={"m": {"model": "beverton-holt"} | table})).operating_models
    assert [(m.label, m.effects[0].parameters["size"]) for m in models] == [
        ("m shock.size=2", 2),
        ("m shock.size=3", 3),
    ]


def test_a_rules_own_parameter_wins_over_an_option_of_the_same_name():
    with pytest.warns(mse.InputWarning, match="'interval' goes to the rule"):
        (strategy,) = strategies(rule=lambda view, interval=1: 0, interval=3)
    assert (strategy.rule.parameters["interval"], strategy.options.interval) == (3, 1)


def test_a_rules_own_default_abc_buffer_is_kept():
    (strategy,) = strategies(rule=lambda view, abc_buffer=0.25: 0)
    assert strategy.options.abc_buffer == 0.25


def test_other_strategies_can_replace_those_of_a_loaded_scenario():
    scenario = load_scenario(keys(strategies={"s": {"rule": lambda view, rate=0.1: rate, "data_lag": 2}}))
    (changed,) = scenario.with_strategies(
        {"t": scenario.strategy_table("s") | {"rate": 0.3, "shortcut.sigma": 1}}
    ).strategies
    assert (changed.rule.start()(None), changed.options.data_lag, changed.options.shortcut.sigma) == (0.3, 2, 1)


def one(**table):
    return {"strategies": {"s": {"rule": "fixed-rate"} | table}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"replicate": 3}, "replicate: unknown key. Did you mean 'replicates'"),
        ({"stock": "snow-crab-209"}, "stock: .*Did you mean 'snow-crab-2009'"),
        ({"stock": 2009}, "stock must be a name or a path"),
        ({"years": 0}, "years: .*greater than or equal to 1"),
        ({"seed": -1}, "seed: "),
        ({"replicates": 10**9}, "replicates: .*100000"),
        ({"replicates": 100_000, "years": 1000} | one(vary={"rate": [0.1, 0.2]}), "GB, over the limit"),
        ({"strategies": {}}, "strategies: "),
        ({"strategies": {"rule": "tier3"}}, "strategies.rule: should be a table"),
        ({"strategies": {"s": {"rate": 0.1}}}, r"\[strategies.s\]: the key 'rule' is missing"),
        ({"strategies": {" ": {"rule": "fixed-rate"}}}, "is blank"),
        (one(rule="fixd-rate"), r"\[strategies.s\]: rule: .*Did you mean 'fixed-rate'"),
        (one(rule="missing.py:rule"), "there is no file .*missing.py"),
        (one(rat=0.1), "unknown key 'rat'.*Did you mean 'rate'"),
        (one(datalag=1), "unknown key 'datalag'.*Did you mean 'data_lag'"),
        (one(rate="high"), r"\[strategies.s\]: rule 'fixed-rate': rate = 'high'"),
        (one(assessment="ful"), "Did you mean 'full'"),
        (one(vary={"rate": 0.1}), "vary.rate must be a list"),
        (one(vary={"rate": []}), "vary.rate must be a list"),
        (one(vary=[0.1]), "vary must name a key"),
        (one(vary={"rate": [0.1, 0.1]}), "appears twice"),
        (one(rate=0.1, vary={"rate": [0.2]}), "both set and varied"),
        (one(rate=0.1, vary={"rate": {"low": [0.2]}}), "rate is a single value"),
        (
            one(vary={key: list(range(100)) for key in ("rate", "data_lag", "interval", "max_change")}),
            "100,000,000 cases",
        ),
        ({"operating_models": {"m": {"model": "beverton-holt", "effects": "drift"}}}, "effects must be a list"),
        ({"operating_models": {"m": {"model": "beverton-holt", "effects": [{"name": "mortality"}]}}}, "effect 1: name"),
    ],
)
def test_bad_input_exits_2_naming_the_place_and_writes_nothing(cli, tmp_path, changes, message):
    done = cli("run", write(tmp_path / "bad.toml", **changes), "--out", tmp_path / "out.nc")
    assert done.exit_code == 2 and "bad.toml" in done.stderr and re.search(message, done.stderr)
    assert [file.name for file in tmp_path.iterdir()] == ["bad.toml"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_saved_on_windows_reads_the_same(tmp_path, encoding):
    plain = write(tmp_path / "plain.toml", strategies={"pêche": {"rule": "fixed-rate"}})
    other = tmp_path / "mon scénario.toml"
    other.write_text(plain.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert load_scenario(other).resolved() == load_scenario(plain).resolved()


@pytest.mark.parametrize("name", bundled_scenarios())
def test_a_bundled_scenario_is_the_same_after_a_round_trip_through_json(name):
    resolved = load_scenario(name).resolved()
    assert load_scenario(json.loads(json.dumps(resolved))).resolved() == resolved


def test_the_docs_list_exactly_the_keys_of_a_scenario():
    sections = dict(
        re.findall(r"(?ms)^## (.+?)\n(.*?)(?=^## |\Z)", (DOCS / "scenarios.md").read_text(encoding="utf-8"))
    )
    for title, model, own in [
        ("The run", ScenarioFile, set()),
        ("Strategies", StrategyOptions, {"rule"}),
        ("Operating models", OperatingModelOptions, {"model", "effects"}),
    ]:
        rows = dict(re.findall(r"(?m)^\| `([\w.]+)` \| (.*?) ?\|", sections[title]))
        actual = {key.name: key for key in option_keys(model)}
        assert set(rows) == set(actual) | own
        for name, key in actual.items():
            assert key.default is None or rows[name] == f"`{json.dumps(key.default)}`", name


def test_the_docs_state_the_limits():
    text = (DOCS / "clusters.md").read_text(encoding="utf-8")
    for limit in (limits.MAX_YEARS, limits.MAX_REPLICATES, limits.MAX_CASES, limits.MAX_SIMULATIONS):
        assert f"| {limit:,} |" in text
    assert (
        f"| {limits.MAX_RESULT_BYTES / 1e9:.0f} GB |" in text
        and f"| {limits.MAX_SCENARIO_BYTES / 1e6:.0f} MB |" in text
    )


def test_the_examples_in_the_docs_run(tmp_path):
    examples = dict(re.findall(r"(?s)```(toml|python)\n(.*?)```", (DOCS / "scenarios.md").read_text(encoding="utf-8")))
    (tmp_path / "example.toml").write_text(examples["toml"], encoding="utf-8")
    assert mse.run(tmp_path / "example.toml", replicates=1, years=1).mmb.shape == (2, 4, 1, 1)
    names = {"__name__": "notebook"}
    exec(examples["python"], names)
    assert names["result"].strategy.values.tolist() == ["mine rate=0.1", "mine rate=0.2"]
