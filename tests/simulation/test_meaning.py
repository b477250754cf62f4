"""One yardstick, one future, and only what was observed."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from toy import bundled, case_of, replicate, replicates
from two_fleets import LAST, two_fleets, unfitted

import mse
from mse.simulation.observation.design import future_interval
from mse.simulation.replicate import actors_of
from mse.simulation.single_year import simulated_observations
from mse.stock.checks.windows import warn_of_blocks_that_end_with_the_data

BRISTOL_BAY, ST_MATTHEW, ALEUTIAN = "bristol-bay-red-king", "st-matthew-blue-king", "aleutian-golden-king-east"
BEST = {"parameters": "best-fit"}
EXACT = BEST | {"observation_error": False}

pytestmark = pytest.mark.filterwarnings("ignore::mse.InputWarning")


def steady(state):
    state.report("m", state.processes.natural_mortality[mse.MALE, mse.MATURE])
    state.report("q", state.processes.gear(state.stock.gears[-1]).catchability[mse.MALE])
    return state.stock.mean_recruitment


def observed(name, seed=1):
    stock = bundled(name)
    return replace(stock, observations=simulated_observations(stock, seed), has_observations=True)


def perfect(stock, years=5, rule="federal", **keys):
    return replicate(rule, years, stock=stock, **{"model": "resampled", "nature": BEST, "assessment": "perfect"} | keys)


# One yardstick.


def test_resampled_draws_from_the_reference_years_and_moves_b35_only_if_asked():
    stock, status = bundled(BRISTOL_BAY), mse.stock_status(BRISTOL_BAY)
    by_year = dict(zip(status.years.tolist(), status.recruitment, strict=False))
    usual = perfect(stock, 200, "no-fishing")
    np.testing.assert_allclose(np.unique(usual["recruitment"]), sorted(by_year[y] for y in range(1983, 2024)))
    early = {"first_year": 1975}
    assert perfect(stock, model=("resampled", early))["b35"] == pytest.approx(status.b35)
    ratio = np.mean([by_year[year] for year in range(1975, 2024)]) / status.mean_recruitment
    followed = perfect(stock, model=("resampled", early | {"b35_follows": True}))
    assert followed["b35"] == pytest.approx(ratio * status.b35)


def test_a_first_year_after_the_reference_years_draws_through_the_end_of_the_past():
    recruits = perfect(bundled(ALEUTIAN), 30, "no-fishing", model=("resampled", {"first_year": 2021}))["recruitment"]
    assert len(np.unique(recruits)) == 2


def test_tier_4s_bmsy_stays_whatever_recruits_next():
    with pytest.warns(mse.InputWarning, match="In Tier 4, BMSY is a mean of past MMB"):
        poor = perfect(bundled(ST_MATTHEW), model=("resampled", {"first_year": 2010, "b35_follows": True}))
    assert poor["b35"] == pytest.approx(2.93, abs=0.005)  # GMACS's


@pytest.mark.parametrize("shares", [{"Winter_Com": 0.08, "Summer_Com": 0.92}, {"Winter_Com": 1}])
@pytest.mark.parametrize("buffer", [0, 0.25])
def test_the_limits_are_for_the_fleets_shares_that_are_fished(shares, buffer):
    run = perfect(bundled("norton-sound-red-king"), nature=BEST | {"fleet_shares": shares}, abc_buffer=buffer)
    np.testing.assert_allclose(run["total_catch"], (1 - buffer) * run["ofl"], rtol=1e-6)
    if not buffer:
        np.testing.assert_allclose(run["fishing_mortality"], run["fofl"], rtol=1e-6)


# One future.


@pytest.mark.parametrize(
    ("blocks", "rates"),
    [
        ({"1998-2000": 0.6}, [0.25] * 4),  # under the window, and over
        ({"2007-2011": 0.4}, [0.4, 0.4, 0.25, 0.25]),
        ({"2012-": 0.4}, [0.25, 0.25, 0.4, 0.4]),
    ],
)
def test_the_truth_follows_the_dated_settings_and_not_a_reference_window(blocks, rates):
    changes = {"natural_mortality.rate": {"value": 0.25, "blocks": blocks}}
    changes["reference.mortality_years"] = {"first": 1996, "last": 2003}
    changes["surveys.survey.q"] = {"value": 0.9, "blocks": {"2009-2010": 0.5}}
    run = perfect(unfitted(changes), 4, model=steady)
    assert run["m"] == pytest.approx(rates)
    assert run["q"] == pytest.approx([0.5, 0.9, 0.9, 0.9])


def test_the_true_reference_points_follow_a_future_block_of_retention():
    block = {"fleets.summer.retention.male.size50": {"value": 95, "blocks": {"2012-": 110}}, "reference.tier": 3}
    run, always = (
        perfect(unfitted(block | changes), 4, model=steady)
        for changes in ({}, {"fleets.summer.retention.male.size50": 110})
    )
    assert run["f35"][1] < run["f35"][2] == pytest.approx(always["f35"][0], rel=0.02)


def test_the_assessment_fishes_a_year_with_its_own_curves_whatever_the_window():
    def status(window):
        block = {"fleets.summer.retention.male.size50": {"value": 95, "blocks": {"2007-": 115}}, "reference.tier": 3}
        return mse.stock_status(unfitted(block | window))

    averaged, latest = status({"reference.selectivity_years": {"first": 2000, "last": 2005}}), status({})
    assert averaged.fished_at(0.3) == pytest.approx(latest.fished_at(0.3))
    assert averaged.f35 < 0.9 * latest.f35


@pytest.mark.parametrize("tier", [3, 4])
def test_a_moving_window_moves_on_in_the_truth_too(tier):
    changes = {"natural_mortality.rate": {"value": 0.25, "blocks": {"2006-2008": 0.5}}, "reference.tier": tier}
    moving, base = (
        perfect(unfitted(changes | window), 6, model=steady)["f35"]
        for window in ({"reference.mortality_years": {"recent": 5}}, {})
    )
    assert moving[-1] == pytest.approx(base[-1])
    assert (moving[0] == pytest.approx(base[0])) == (tier == 4)


def test_late_sizes_do_not_split_an_index():
    with pytest.warns(mse.InputWarning, match="by their ratio in the stock's best fit"):
        perfect(bundled(BRISTOL_BAY), 1, "fixed-rate", data_lag={"sizes": 1})


@pytest.mark.parametrize(("span", "warns"), [(f"2000-{LAST}", True), ("2000-", False), (f"{LAST}", False)])
def test_a_lasting_block_that_ends_with_the_data_draws_a_warning(span, warns):
    stock = unfitted({"fleets.summer.retention.male.size50": {"value": 95, "blocks": {span: 110}}})
    with warnings.catch_warnings(record=True, action="always") as caught:
        warn_of_blocks_that_end_with_the_data(stock, "stock.toml")
    assert any('write "2000-"' in str(warning.message) for warning in caught) == warns


def test_a_retired_fleet_stays_retired_and_a_dry_run_says_so():
    def constant(view):
        view.report("winter", view.series("winter catch").values[-1])
        return 1.0

    stock = two_fleets(idle_from=LAST - 5)
    assert not perfect(stock, 3, constant)["winter"].any()
    tables = {"operating_models": {"a": {"model": "resampled"}}, "strategies": {"s": {"rule": "no-fishing"}}}
    assert mse.dry_run({"stock": stock} | tables, years=1).shares_of_f == {"winter": 0, "summer": 1}


@pytest.mark.parametrize(
    ("years", "interval"),
    [
        ([2015, 2016, 2017, 2018, 2022], 4),
        ([2012, 2015, 2018, 2021, 2024], 3),
        ([2017, 2019, 2021, 2023], 2),
        ([2018, 2019, 2021, 2022, 2023, 2024], 1),
        ([1995, 2023, 2024], 1),
        ([1995, 2022], 5),
        ([2015, 2016, 2017], 0),
    ],
)
def test_a_survey_goes_on_as_it_lately_did(years, interval):
    stock = bundled(ST_MATTHEW)
    data, series = stock.data.extended(), stock.structure.named["ADFG_Pot_index"]
    data.amounts[:, series.column] = np.where(np.isin(data.year, years), 1, np.nan)
    assert future_interval(data, stock.structure, series) == interval


def test_a_dry_run_prints_each_series_interval(cli, tmp_path):
    text = f'stock = "{ST_MATTHEW}"\n[operating_models.a]\nmodel = "resampled"\n[strategies.s]\nrule = "no-fishing"\n'
    (tmp_path / "s.toml").write_text(text)
    assert "Observed every 4 years: ADFG_Pot_index" in cli("run", tmp_path / "s.toml", "--dry-run").stdout


# Only what was observed.


def test_cpue_becomes_biomass_through_the_fitted_q_and_the_run_says_so():
    stock, higher = bundled(ALEUTIAN), {"truth": {"series.Directed_Fishery_index_2005.q.value": 1.0}}
    with pytest.warns(mse.InputWarning, match="by its q in the stock's best fit"):
        usual, doubled = (perfect(stock, 2, "fixed-rate", nature=EXACT | more) for more in ({}, higher))
    q = stock.estimates[stock.structure.main.keys.q.name]
    assert doubled["tac"][0] == pytest.approx(usual["tac"][0] / q)
    np.testing.assert_allclose(*(run["survey_mmb"] / run["main_index"] for run in (usual, doubled)))


def test_a_rule_is_warned_that_its_only_index_stops_in_a_closure():
    with pytest.warns(mse.InputWarning, match="not observed while the fishery is closed"):
        perfect(bundled(ALEUTIAN), 3, lambda view: 0 * view.survey_mmb[-1])


def test_exact_indices_and_sizes_give_the_mature_biomass_of_each_sex_exactly():
    def look(view):
        view.report("females", view.survey_fmb[-1] / view.assessment.survey_fmb[-1])
        view.report("males", view.survey_mmb[-1] / view.assessment.survey_mmb[-1])
        return 2.0

    run = perfect(bundled(BRISTOL_BAY), 6, look, nature={"observation_error": False})
    np.testing.assert_allclose([run["females"], run["males"]], 1, rtol=1e-9)


def test_the_survey_of_females_has_the_error_of_their_own_index():
    def look(view):
        stock, index = view.assessment, view.series("NMFS_Trawl_female_index").values[-1]
        view.report("mature", view.survey_fmb[-1] / stock.survey_fmb[-1])
        view.report("all", index / (stock.survey_numbers[0].sum(axis=1) * stock.weight[0]).sum())
        return 2.0

    run = perfect(bundled(BRISTOL_BAY), 60, look)
    errors = np.corrcoef(np.log([run["mature"], run["all"], run["survey_mmb"] / run["survey_mmb_expected"]]))[0]
    assert errors[1] > 0.9
    assert abs(errors[2]) < 0.3


def test_reading_a_sex_that_the_stock_lacks_warns():
    with pytest.warns(mse.InputWarning, match="survey_fmb, which is 0, because st-matthew-blue-king has no females"):
        perfect(bundled(ST_MATTHEW), 1, lambda view: view.survey_fmb[-1])


@pytest.mark.parametrize("name", [ALEUTIAN, BRISTOL_BAY])
def test_a_real_past_is_the_same_in_every_replicate(name):
    case = case_of("fixed-rate", 1, stock=observed(name), model="resampled")
    first, second = (actors_of(case, index).observer.observations.amounts[:-2] for index in range(2))
    np.testing.assert_array_equal(first, second)
    has_survey = name == BRISTOL_BAY
    assert ("survey_mmb_history" in replicate("fixed-rate", 1, stock=case.stock, model="resampled")) == has_survey


def test_a_survey_runs_through_its_eras(data, tmp_path):
    stock = mse.open_stock(mse.import_gmacs(data / "snow_crab_2025" / "gmacs", tmp_path).folder / "official.nc")
    status = mse.stock_status(stock)
    target = (status.survey_mmb + status.survey_fmb)[(status.years >= 1983) & (status.years <= 1997)].mean()
    report = (data / "snow_crab_2025" / "gmacs" / "Gmacsall1.out").read_text()
    rows = [line.split() for line in report.split("Index_fit_summary")[1].split(">EOD<")[0].splitlines()[2:]]
    rows = [row for row in rows if len(row) == 13 and row[2].startswith("NMFS_Trawl") and 1983 <= int(row[1]) <= 1997]
    assert target == pytest.approx(sum(float(row[-1]) for row in rows) / 15, rel=1e-3)
    assert perfect(stock, 1, "status-quo-2026")["tac"][0] > 0


# The likelihood of simulated sizes.


def test_real_years_keep_the_stocks_likelihood_and_simulated_ones_are_multinomial():
    stock = observed(ST_MATTHEW)
    with pytest.warns(mse.InputWarning, match="fits the real sizes with another likelihood"):
        usual, robust, multinomial = (
            replicate("federal", 3, stock=stock, model="resampled", assumptions=keys)["ofl_est"]
            for keys in ({}, *({"fitting.size_likelihood": name} for name in ("robust", "multinomial")))
        )
    assert usual[0] == robust[0] != multinomial[0]
    assert len({usual[2], robust[2], multinomial[2]}) == 3


def test_a_simulated_past_is_multinomial_throughout():
    usual, named = (
        replicate("federal", 3, stock=bundled(ST_MATTHEW), model="resampled", assumptions=keys)["ofl_est"]
        for keys in ({}, {"fitting.size_likelihood": "multinomial"})
    )
    np.testing.assert_allclose(usual, named, rtol=1e-4)


# Two quantities in one slot, and the shortcut's error.


def test_juvenile_mortality_reaches_neither_fmsy_nor_a_manager_who_cannot_know_it():
    def predation(state):
        for processes in (state.processes, state.typical):
            processes.natural_mortality[mse.MALE, mse.IMMATURE] *= 2

    die_off = "mortality-events", {"years": [2027], "multiplier": {"immature male": 8}}
    calm, shocked, eaten = (
        perfect(bundled(ST_MATTHEW), 4, effects=effects, data_lag=1) for effects in ([], [die_off], [predation])
    )
    np.testing.assert_allclose(shocked["tac"], calm["tac"])
    assert eaten["f35"] == pytest.approx(0.23)
    assert eaten["mmb"][-1] < calm["mmb"][-1]


def test_the_shortcuts_error_reaches_the_stocks_status_against_its_own_past():
    def status(view):
        view.report("status", view.assessment.survey_mmb[-1] / view.assessment.survey_mmb[:30].mean())
        return 0.0

    keys = {"stock": bundled(ST_MATTHEW), "model": "resampled", "nature": BEST}
    true = replicates(4, status, 10, assessment="perfect", **keys)
    wrong = replicates(4, status, 10, assessment="shortcut", shortcut={"sigma": 0.3, "b35_sigma": 0}, **keys)
    np.testing.assert_allclose(wrong["status"] / true["status"], wrong["mmb_est"] / wrong["mmb"], rtol=0.01)


def test_a_shortcut_without_error_does_not_age_cpue_again():
    run = perfect(bundled(ALEUTIAN), 6, assessment="shortcut", shortcut={"sigma": 0, "b35_sigma": 0})
    np.testing.assert_allclose(run["mmb_est"], run["mmb"], rtol=0.01)


@pytest.mark.parametrize("effect", ["maturation-noise", ("mortality-noise", {"sd": {"female": 1, "male": 0}})])
def test_noise_in_a_process_that_the_stock_lacks_is_refused(effect):
    with pytest.raises(mse.InputError, match="has none"):
        case_of("no-fishing", stock=bundled(ST_MATTHEW), model="resampled", effects=[effect])


def test_a_closed_year_lands_nothing_in_a_simulated_past_though_its_fleet_discarded():
    stock = bundled(ST_MATTHEW)
    seen = observed(ST_MATTHEW).observations
    landed = stock.structure.named["Pot_Fishery_retained_catch"].column
    closed = list(seen.year).index(2016)  # the pot fleet has discards then, and so an F
    seen.amounts[closed, landed], seen.cv[closed, landed] = 0.0, np.nan
    again = simulated_observations(replace(stock, observations=seen, has_observations=True), 2)
    assert again.amounts[closed, landed] == 0
    assert again.amounts[closed - 1, landed] > 0
