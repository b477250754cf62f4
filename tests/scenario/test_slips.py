"""The slips that people make in a scenario or a command are refused, or draw a warning."""

import pytest
from small_runs import keys, write

import mse
from mse.runner.plan import make_plan
from mse.runner.sources import load_scenario


def scenario(strategy=(), model=(), **changes):
    strategies = {"mine": {"rule": "fixed-rate"} | dict(strategy)}
    return keys(strategies=strategies, operating_models={"steady": {"model": "beverton-holt"} | dict(model)}, **changes)


@pytest.mark.parametrize(
    ("strategy", "model", "message"),
    [
        ({"rule": "tier3", "alpha": 0.3}, {}, r"alpha \(0.3\) must not be above beta \(0.25\)"),
        ({"rule": "tier3", "beta": 0.05}, {}, r"alpha \(0.1\) must not be above beta \(0.05\)"),
        ({}, {"model": "resampled", "first_year": 1950}, "within 1978-2009, not 1950"),
        ({"assumptions": {"experiments.availability.2005.size50": 40}}, {}, "no experiment in 2005"),
        ({"replicates": 5}, {}, "belongs at the top"),
        ({"implementation_cv": 0.1}, {}, r"belongs in an \[operating_models"),
        ({}, {"data_lag": 1}, r"belongs in a \[strategies"),
        ({"rate": [0.1, 0.2]}, {}, r"write vary.rate = \[0.1, 0.2\]"),
        ({}, {"model": "mortality-events"}, "write effects = "),
    ],
)
def test_a_fault_is_refused_before_anything_is_simulated(strategy, model, message):
    with pytest.raises(mse.InputError, match=message):
        make_plan(load_scenario(scenario(strategy, model)))


def test_a_weight_on_data_that_the_stock_lacks_is_refused():
    with pytest.raises(mse.InputError, match="has no CPUE series"):
        make_plan(load_scenario(scenario({"assumptions": {"weights.cpue": 1}}, stock="snow-crab-2025")))


def test_a_rules_check_sees_the_settings_that_its_strategy_assumes():
    strategy = {"rule": "tier3", "alpha": 0.3, "assumptions": {"reference.beta": 0.4}}
    assert make_plan(load_scenario(scenario(strategy))).strategies == ["mine"]


def test_a_users_function_can_refuse_its_parameters_before_or_during_the_run():
    def check(settings, start):
        if start <= settings.last_year:
            raise ValueError("too early")

    @mse.checked_by(check)
    def late(view, start=2011, rate=0.1):
        raise mse.InputError(f"{rate} will not do")

    with pytest.raises(mse.InputError, match="rule 'late': too early"):
        mse.run(scenario({"rule": late, "start": 2000}))
    with pytest.raises(mse.InputError, match=r"year 2010 of replicate 0: 0\.1 will not do"):
        mse.run(scenario({"rule": late}))


@pytest.mark.parametrize(
    ("strategy", "model", "message"),
    [
        ({"max_change": 20}, {}, "max_change = 20 means 2000%. For 20%, write 0.2."),
        ({}, {"implementation_bias": 10}, "For 10%, write 0.1."),
        ({}, {"skipped_surveys": [2011, 2050]}, "has 2050, but the run ends in 2012"),
        ({"initial_tacs": [1, 2, 3]}, {}, "the rule is never used"),
        ({"assessment": "perfect", "shortcut": {"sigma": 0.5}}, {}, "the shortcut table has no effect"),
        ({"assessment": "shortcut", "shortcut": {"sigma": 0.5}}, {}, "so shortcut had no effect"),
        ({"growth_from_moults": 20}, {}, "so growth_from_moults had no effect"),
        ({"rule": "tier3", "assessment": "shortcut"}, {"survey_cv": 1}, "survey_cv had no effect on 'mine'"),
        ({"rule": "tier3", "assessment": "perfect"}, {"survey_interval": 2}, "survey_interval had no effect on 'mine'"),
        ({}, {"survey_sample_size": 50}, "survey_sample_size had no effect on any strategy"),
        ({"minimum_tac": 1000}, {}, "the fishery never opened"),
        ({"assumptions": {"natural_mortality.mature.upper": 1}}, {}, "upper has no effect on a parameter that is held"),
        ({}, {"truth": {"growth.join_width": 3}}, "join_width has no effect unless growth.form is 'smooth'"),
    ],
)
def test_a_setting_without_its_intended_effect_draws_a_warning(strategy, model, message, caplog):
    mse.run(scenario(strategy, model, replicates=1))
    assert message in caplog.text


@pytest.mark.parametrize(
    ("effect", "message"),
    [
        (lambda state: 2 * state.processes.natural_mortality, "changes state.processes in place"),
        (lambda state: setattr(state, "natural_mortality", 1), "setting state.natural_mortality would change nothing"),
        (lambda state: state.processes.mortality, "Did you mean 'natural_mortality'"),
    ],
)
def test_an_effect_that_would_change_nothing_stops_the_run(effect, message):
    with pytest.raises(mse.RunError, match=message):
        mse.run(scenario(model={"effects": [effect]}))


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        ({"rule": "tier2", "first_year": 2050}, "the rule is always Tier 3"),
        ({"rule": "tier2", "first_year": 198}, "before the stock's first year"),
        ({"rule": "tier4", "beta": 0.4}, "no effect without sloped"),
        ({"rule": "adfg", "target": 400, "target_years": [1990, 2000]}, "no effect beside target"),
    ],
)
def test_a_rules_parameter_without_effect_draws_a_warning(strategy, message):
    with pytest.warns(mse.InputWarning, match=message):
        make_plan(load_scenario(scenario(strategy)))


def test_one_variable_needs_no_list_and_a_window_is_whole_years():
    result = mse.run(keys())
    assert list(mse.tidy_trajectories(result, "mmb"))[4:] == ["mmb"]
    with pytest.raises(mse.InputError, match="whole years"):
        mse.summarize(result, last=2.5)


def test_settings_that_take_effect_draw_no_warning(caplog):
    strategy = {"rule": "tier3", "vary": {"assessment": ["shortcut", "perfect"]}, "shortcut": {"sigma": 0.5}}
    mse.run(
        scenario(
            strategy | {"max_change": 0.2, "initial_tacs": [1, 2], "foresight": False}, {"skipped_surveys": [2012]}
        )
    )
    assert not caplog.text


def test_the_summary_says_when_the_tac_was_not_taken_and_which_years_it_covers(cli, tmp_path):
    file, out = write(tmp_path / "s.toml", **scenario({"initial_tacs": [30_000]}, years=1)), tmp_path / "s.nc"
    assert "could not yield the TAC in 100% of years for 'mine'" in cli("run", file, "--out", out).stdout
    compared = cli("compare", out, "--last", 2010)
    assert "The run has 1, not 2010" in compared.stderr
    assert "Across operating models, 2010" in compared.stdout


def test_a_result_is_not_written_under_the_name_of_another_format(tmp_path):
    with pytest.raises(mse.InputError, match="mse export"):
        mse.run(keys(), out=tmp_path / "result.csv")


def test_advice_warns_of_data_newer_than_the_stock(tmp_path):
    folder = mse.new("stock", tmp_path / "data")
    (folder / "stock.toml").unlink()
    index = folder / "survey_index.csv"
    rows = index.read_text(encoding="utf-8").splitlines()
    index.write_text("\n".join([*rows, *(row.replace("2009", "2011", 1) for row in rows[-2:])]), encoding="utf-8")
    with pytest.warns(mse.InputWarning, match="rows after 2009 are left out, so this is advice for 2010"):
        mse.advise(keys(), data=folder)
