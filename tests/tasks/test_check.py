import io
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from short_stock import LAST_YEAR, short_fit

import mse
from mse.assessment.posterior.conditioning import with_hessian_draws
from mse.stock.folder import write_stock
from mse.stock.stock import Stock

NEW = LAST_YEAR + 2


@pytest.fixture(scope="module")
def stock():
    return with_hessian_draws(short_fit(), 1)


def run(stock, out=None):
    keys = {
        "stock": stock,
        "operating_models": {"a": {"model": "resampled"}},
        "strategies": {"b": {"rule": "no-fishing"}},
    }
    return mse.run(keys, replicates=20, years=2, jobs=1, progress=False, out=out)


@pytest.fixture(scope="module")
def saved(stock, tmp_path_factory):
    """A user's own stock, shared without its observations, and a run of it."""
    folder = tmp_path_factory.mktemp("check")
    stock.without_observations().save(folder / "own.nc")
    return folder / "run.nc", run(folder / "own.nc", folder / "run.nc").squeeze()


def surveys(folder, stock, result, years=slice(None), revision=1.0):
    """The stock's own surveys, and a new one whose males are as simulated and whose females are ten times that."""
    medians = result.sel(year=NEW).median("replicate")
    biomass = np.vstack([stock.observations.survey_biomass, [10 * medians.survey_fmb, medians.survey_mmb]])
    biomass[3, 1] *= revision
    rows = [
        (year, sex, value, 0.15)
        for year, both in list(enumerate(biomass, stock.first_year))[years]
        for sex, value in zip(("female", "male"), both, strict=True)
    ]
    pd.DataFrame(rows, columns=["year", "sex", "mature_biomass_kt", "cv"]).to_csv(
        folder / "survey_index.csv", index=False
    )
    return folder


def test_it_names_the_series_that_fell_outside(stock, saved, cli, tmp_path):
    done = cli("check", saved[0], "--data", surveys(tmp_path, stock, saved[1]), "--format", "csv")
    rows = pd.read_csv(io.StringIO(done.stdout)).query("new").set_index("series")
    assert done.exit_code == 0 and rows["outside"].to_dict() == {"survey_mmb": False, "survey_fmb": True}
    assert rows["high"]["survey_mmb"] == pytest.approx(np.quantile(saved[1].survey_mmb[:, 1], 0.95))
    assert "survey_fmb" in next(line for line in done.stderr.splitlines() if "OUTSIDE" in line)
    assert "no survey_large_males" in done.stderr and "revised" not in done.stderr


def test_a_revised_series_draws_a_warning_and_the_table_still_prints(stock, saved, cli, tmp_path):
    done = cli("check", saved[0], "--data", surveys(tmp_path, stock, saved[1], revision=1.001))
    assert done.exit_code == 0 and "(survey mature males)" in done.stderr and "Observed" in done.stdout


def test_data_that_end_before_the_run_are_refused(stock, saved, cli, tmp_path):
    done = cli("check", saved[0], "--data", surveys(tmp_path, stock, saved[1], slice(-2)))
    assert done.exit_code == 2 and f"end in {LAST_YEAR}" in done.stderr


def test_an_older_result_is_checked_for_the_series_that_it_holds(stock, saved, tmp_path):
    older = mse.open_result(saved[0]).drop_vars(["survey_fmb", "survey_large_males"])
    with pytest.warns(mse.InputWarning) as caught:
        table = mse.check(older, data=surveys(tmp_path, stock, saved[1]))
    assert set(table["series"]) == {"survey_mmb"} and any("does not hold survey_fmb" in str(w.message) for w in caught)


def test_a_general_stock_is_checked_on_its_own_main_index(stock, tmp_path):
    structure, data = stock.structure, stock.data
    settings = structure.settings.changed({"series.survey mature males.maturity": "none"})
    general = replace(stock, settings=settings, observations=Stock.general(structure, data).observations_of(data))
    result, later = run(general), general.observations.extended(NEW)
    later.amounts[-1, structure.main.column], later.cv[-1, structure.main.column] = 4000, 0.1
    write_stock(tmp_path, Stock(settings.changed({"last_year": NEW - 1}), later))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        table = mse.check(result, data=tmp_path, stock=general)
    assert table[["series", "year", "outside"]].to_numpy().tolist() == [["main_index", NEW, True]]


def test_the_bundled_stock_knows_its_own_data_from_their_revision(data):
    result = run("snow-crab-2025")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert not mse.check(result, data=data / "snow_crab_2025")["new"].any()
    with pytest.warns(mse.InputWarning, match="revised"):
        assert mse.check(result, data=data / "snow_crab_2026")["new"].sum() == 3
