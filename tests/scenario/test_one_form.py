"""What one form of stock can do, the other can."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from king_crab import conditioned_king
from small_runs import keys
from toy import bundled, case_of, replicate
from two_fleets import LAST, two_fleets

import mse
from mse.simulation.replicate import actors_of
from mse.simulation.single_year import simulated_observations
from mse.stock.folder import read_stock, write_stock
from mse.stock.stock import Stock

PERFECT = {"assessment": "perfect"}


def expansion(stock):
    general = Stock.general(stock.structure, stock.data)
    return replace(stock, settings=general.settings, observations=general.observations_of(stock.data))


def test_snow_crab_in_tier_4_aims_at_its_mean_mmb_and_its_m():
    nature = {"truth": {"reference.tier": 4}, "parameters": "best-fit"}
    values = replicate("federal", 1, model="resampled", nature=nature, **PERFECT)
    assert values["b35"][0] == pytest.approx(mse.stock_status(bundled()).mmb.mean())
    assert values["f35"][0] == pytest.approx(0.23)


@pytest.mark.parametrize(
    ("general", "short"),
    [
        ({"natural_mortality.rate": 0.3}, {"natural_mortality.mature": 0.3}),
        ({"natural_mortality.rate.male": 0.3}, {"natural_mortality.mature.male": 0.3}),
        ({"fleets.pot.retention.male.size50": 90}, {"fishery.retention.size50": 90}),
        ({"fleets.trawl.selectivity.size50": 70}, {"fishery.trawl.size50": 70}),
        ({"surveys.survey.q.blocks.1989-": 0.5}, {"survey.eras.1989.q": 0.5}),
    ],
)
def test_a_general_key_on_snow_crab_does_what_its_short_key_does(general, short):
    usual, one, other = (replicate("fixed-rate", 2, nature={"truth": truth}) for truth in ({}, general, short))
    np.testing.assert_allclose(one["mmb"], other["mmb"], rtol=1e-12)
    assert not np.allclose(one["mmb"], usual["mmb"], rtol=1e-4)


def test_a_general_key_for_one_sex_leaves_the_other_at_its_best_fit():
    nature = {"parameters": "best-fit"}
    usual = case_of("fixed-rate", nature=nature).truth(0).curves.selectivity[1].copy()
    changed = case_of("fixed-rate", nature=nature | {"truth": {"fleets.trawl.selectivity.male.size50": 70}})
    females, males = changed.truth(0).curves.selectivity[1]
    np.testing.assert_allclose(females, usual[mse.FEMALE])
    assert np.interp(70, bundled().settings.size_mm, males) == pytest.approx(0.5, abs=0.01)


def test_general_keys_are_saved_with_a_short_stock_and_change_its_digest(tmp_path):
    stock = replace(bundled(), settings=bundled().settings.changed({"fleets.trawl.fixed_f.1990": 0.01}))
    stock.save(tmp_path / "stock.nc")
    opened = mse.open_stock(tmp_path / "stock.nc")
    assert opened.structure.settings.fleets["trawl"].fixed_f == {1990: 0.01}
    assert opened.digest == stock.digest != bundled().digest
    write_stock(tmp_path, Stock(stock.settings, simulated_observations(bundled(), 1)))
    assert read_stock(tmp_path).structure.settings.fleets["trawl"].fixed_f == {1990: 0.01}


def test_a_misspelt_general_key_on_a_short_stock_is_named():
    with pytest.raises(mse.InputError, match=r"truth: fleets.pot.retension: unknown key.*retention"):
        case_of("fixed-rate", nature={"truth": {"fleets.pot.retension": 0.5}})


def test_tows_on_the_expansion_give_the_short_forms_numbers():
    tows = {"side_by_side": {"years": [2005, 2011]}, "assumptions": {"experiments.availability.2011.q": 0.4}}
    short, general = (replicate("tier3", 3, stock=stock, **tows) for stock in (bundled(), expansion(bundled())))
    np.testing.assert_allclose(general["mmb_est"], short["mmb_est"], rtol=1e-9)


def test_tows_of_a_later_survey_show_its_catchability_and_come_in_a_year_late():
    exact = {"observation_error": False, "parameters": "best-fit"}
    case = case_of("no-fishing", 2, stock=two_fleets(), nature=exact, side_by_side={"years": [LAST, LAST + 1]})
    truth, _, observer, *_ = actors_of(case, 0)
    seen, named = observer.with_sizes(), truth.structure.named
    nmfs, index = (
        seen.amounts[LAST - truth.first_year, named[name].column]
        for name in (f"experiment NMFS mature males, {LAST}", "survey males")
    )
    assert nmfs == pytest.approx(0.5 * observer.expected[LAST - truth.first_year, named["survey males"].column])
    assert index > 0 and np.isnan(seen.amounts[:, named[f"experiment NMFS mature males, {LAST + 1}"].column]).all()
    assert not replicate("federal", 3, stock=two_fleets(), side_by_side={"years": [LAST + 1]})["fit_failed"].any()


def test_tows_need_a_survey():
    with pytest.raises(mse.InputError, match="side_by_side needs a stock with a survey"):
        case_of("federal", stock=conditioned_king(), side_by_side={"years": [2020]})


def test_a_general_stock_is_advised_from_its_survey_alone(tmp_path):
    rows = [(year, "survey mature males", kt, 0.1) for year, kt in ((2009, 80), (2010, 90), (2012, 55))]
    pd.DataFrame(rows, columns=["year", "series", "biomass_kt", "cv"]).to_csv(tmp_path / "index.csv", index=False)
    scenario = keys(stock=expansion(bundled()), strategies={"tenth": {"rule": "fixed-rate", "rate": 0.1}})
    assert mse.advise(scenario, data=tmp_path)[["year", "tac"]].values.tolist() == [[2012, pytest.approx(5.5)]]
    with pytest.raises(mse.InputError, match=r"needs an assessment, but .* lacks size_compositions.csv and catch.csv"):
        mse.advise(scenario | {"strategies": {"fit": {"rule": "tier3"}}}, data=tmp_path)


def test_an_index_of_other_crab_gives_mature_biomass_by_the_fits_ratio(tmp_path):
    stock = mse.open_stock("bristol-bay-red-king")
    scenario = keys(stock=stock, strategies={"all": {"rule": "fixed-rate", "rate": 1}})

    def tac(kt):
        rows = [(year, stock.structure.main.name, kt, 0.1) for year in (stock.last_year + 1, stock.last_year + 2)]
        pd.DataFrame(rows, columns=["year", "series", "biomass_kt", "cv"]).to_csv(tmp_path / "index.csv", index=False)
        with pytest.warns(mse.InputWarning, match="by their ratio in the stock's best fit"):
            return mse.advise(scenario, data=tmp_path)["tac"].item()

    assert 15 < tac(30) < 30  # the index counts immature males too
    assert tac(60) == pytest.approx(2 * tac(30))


@pytest.mark.parametrize("stock", ["snow-crab-2009", "st-matthew-blue-king"])
def test_a_plugins_check_receives_an_exported_type(stock):
    def check(settings):
        assert isinstance(settings, mse.StockKeys)
        raise ValueError(f"{getattr(mse, type(settings).__name__).__name__} in Tier {settings.reference.tier}")

    with pytest.raises(mse.InputError, match=r"Settings in Tier [34]"):
        case_of(mse.checked_by(check)(lambda view: 0), stock=bundled(stock), model="resampled")


def test_no_folder_of_the_package_but_the_commands_has_over_18_files():
    folders = [path.parent for path in Path(mse.__file__).parent.rglob("__init__.py")]
    assert [folder.name for folder in folders if sum(path.is_file() for path in folder.iterdir()) > 18] == ["cli"]


@pytest.fixture(scope="module")
def imported(data, tmp_path_factory):
    return mse.import_gmacs(data / "snow_crab_2025" / "gmacs", tmp_path_factory.mktemp("snow"))


def test_imported_snow_crab_takes_the_first_releases_keys(imported):
    def truth(**nature):
        return case_of("no-fishing", 1, stock=imported.official, model="resampled", nature=nature).truth(0)

    def female_f(truth, tac):
        truth.fish(tac)
        return truth.now.f[truth.structure.main_fleet, mse.FEMALE]

    assert [female_f(truth(female_f=0.02), tac) for tac in (0, 1, 5)] == pytest.approx([0, 0.02, 0.02])
    assert female_f(truth(female_f=0.02, females_when_closed=True), 0) == pytest.approx(0.02)
    assert 0 < female_f(truth(females_when_closed=True), 0) == female_f(truth(females_when_closed=True), 5)
    strategies = {
        "usual": {},
        "large males": {"assumptions": {"weights.large_males": 50}},
        "total": {"assumptions": {"fishery.male_catch": "total"}},
        "tows": {"side_by_side": {"years": [1985, 2026]}, "assumptions": {"experiments.estimate": False}},
    }
    runs = [replicate("tier3", 3, stock=imported.official, model="resampled", **own) for own in strategies.values()]
    assert not any(run["fit_failed"].any() for run in runs)
    assert len({run["mmb_est"][-1] for run in runs}) == len(runs)
    errors = np.array([run["survey_mmb"][1:] / run["survey_mmb_expected"][1:] for run in runs])
    np.testing.assert_allclose(errors, errors[[0] * len(runs)])  # added series leave the others' random numbers alone


def test_imported_snow_crab_reads_the_short_forms_tables(imported, data):
    own = read_stock(imported.folder).data
    short = read_stock(imported.folder, data / "snow_crab_2025").data
    np.testing.assert_allclose(np.nan_to_num(short.amounts), np.nan_to_num(own.amounts), rtol=1e-3, atol=1e-4)
    shares = [np.nan_to_num(one.sizes / one.sizes.sum(axis=2, keepdims=True)) for one in (short, own)]
    np.testing.assert_allclose(*shares, atol=1e-3)
    scenario = keys(stock=imported.official, strategies={"tenth": {"rule": "fixed-rate", "rate": 0.1}})
    surveys = pd.read_csv(data / "snow_crab_2026" / "survey_index.csv").query("year == 2026 and sex == 'male'")
    assert mse.advise(scenario, data=data / "snow_crab_2026")["tac"].item() == pytest.approx(
        0.1 * surveys["mature_biomass_kt"].item()
    )
