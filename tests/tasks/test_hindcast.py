import io
import shutil
from dataclasses import fields, replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from king_crab import conditioned_king, king_folder
from short_stock import LAST_YEAR, short_fit

import mse
from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.assessment.posterior.conditioning import with_hessian_draws
from mse.stock.folder import write_stock
from mse.stock.stock import Stock
from mse.tasks import hindcast as task

pytestmark = pytest.mark.filterwarnings("ignore::mse.InputWarning")
FORECAST = ["low", "median", "high"]


@cache
def stock():
    return with_hessian_draws(short_fit(), 1)


def in_general_form(short):
    structure, data = short.structure, short.data
    return replace(
        short, settings=structure.settings, observations=Stock.general(structure, data).observations_of(data)
    )


def scenario(own=None, **models):
    models = models or {"steady": {"model": "resampled"}}
    return {"stock": own or stock(), "operating_models": models, "strategies": {"none": {"rule": "no-fishing"}}}


def hindcast(own=None, **options):
    return mse.hindcast(scenario(own), **{"years": 1, "replicates": 20, "jobs": 1, "progress": False} | options)


@cache
def usual():
    return hindcast(horizon=2)


def test_no_later_observation_setting_or_estimate_reaches_a_forecast():
    cut, seen, random = LAST_YEAR - 1, stock().observations.extended(0), np.random.default_rng(1)
    landed = seen.catch[:, 0].copy()
    for field in (f for f in fields(seen) if f.metadata["axes"][0] == "year" and f.name != "year"):
        later = getattr(seen, field.name)[
            seen.year > cut if "survey" in field.name or "large" in field.name else seen.year >= cut
        ]
        later *= random.uniform(0.5, 0.9, later.shape)
        getattr(seen, field.name)[-len(later) :] = later
    seen.catch[:, 0] = landed
    dated = {f"natural_mortality.events.years.{cut}": ["mature male"], f"maturation.by_year.{cut}": [0.5] * 22}
    dated |= {f"recruitment.index.{cut}": 2, f"survey.eras.{cut + 1}": {"q": 0.3, "size50": 60, "slope": 0.1}}
    estimates = {name: value * 1.1 for name, value in stock().estimates.items()}
    other = replace(stock(), settings=stock().settings.changed(dated), observations=seen, estimates=estimates)
    changed, ours = hindcast(other, horizon=2).forecasts, usual().forecasts
    assert (changed["last_data_year"] == cut).all() and (changed["observed"] != ours["observed"]).all()
    pd.testing.assert_frame_equal(
        changed[[*FORECAST, "last_survey"]], ours[[*FORECAST, "last_survey"]], check_exact=True
    )


def test_the_last_known_survey_and_the_real_catches_do_reach_it():
    seen, ours = stock().observations.extended(0), usual().forecasts.set_index("series")["median"]
    seen.survey_biomass[-3, 0] *= 2
    seen.catch[-2, 0] *= 0.01
    changed = hindcast(replace(stock(), observations=seen), horizon=2).forecasts.set_index("series")["median"]
    assert (changed / ours)[["survey_fmb", "survey_large_males"]].min() > 1.02


def test_a_stock_in_the_general_form_gives_the_same_forecasts_from_its_own_folder(tmp_path):
    general = in_general_form(stock())
    write_stock(tmp_path, Stock(general.settings, general.observations))
    forecasts = hindcast(general.without_observations(), data=tmp_path, horizon=2).forecasts
    np.testing.assert_allclose(forecasts[FORECAST], usual().forecasts[FORECAST], rtol=0.02)


def test_a_failed_fit_is_counted_as_a_miss_and_shown(cli, tmp_path):
    replace(stock(), settings=stock().settings.changed({"fitting.max_evaluations": 1})).save(tmp_path / "own.nc")
    text = 'stock = "own.nc"\noperating_models.a.model = "resampled"\nstrategies.b.rule = "no-fishing"\n'
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    done = cli("hindcast", tmp_path / "s.toml", "--years", 1, "--format", "csv", "--out", tmp_path / "out")
    rows, scores = pd.read_csv(io.StringIO(done.stdout)), pd.read_csv(tmp_path / "out/hindcast_scores.csv")
    assert done.exit_code == 1 and "The fit failed" in done.stderr and (tmp_path / "out/hindcast.png").is_file()
    assert len(rows) == 3 and rows["fit_failed"].all() and rows["median"].isna().all()
    assert (
        scores.query("operating_model == 'a'")[["forecasts", "failed", "covered"]].to_numpy().tolist()
        == [[1, 1, 0]] * 3
    )


def test_only_the_reference_set_is_forecast_and_pooled_by_its_weights():
    dying = {"model": "resampled", "effects": [{"name": "mortality-events", "probability": 1, "multiplier": 20}]}
    models = {"a": {"model": "resampled", "weight": 99}, "b": dying, "c": dying | {"set": "robustness"}}
    result = mse.hindcast(scenario(**models), years=1, horizon=2, replicates=20, pooled=True, jobs=1, progress=False)
    assert list(result.scores["operating_model"].unique()) == ["a", "b", "pooled", "last survey"]
    np.testing.assert_allclose(result.forecasts["median"], usual().forecasts["median"], rtol=0.02)


def test_a_catch_in_numbers_is_weighed_by_the_last_fitted_catch():
    counted, seen = (
        stock().structure.settings.changed({"series.retained catch.unit": "numbers"}),
        stock().data.extended(),
    )
    model = Model(Stock(counted, seen), known=EarlierEstimates(stock().estimates), estimate=False)
    model.project(EarlierEstimates(stock().estimates))
    seen.amounts[-2, 0] = model.years.catch[-2, 0, :, task.NUMBERS, task.RETAINED].sum()
    (landed,) = task._landed(model.structure, seen, model, range(LAST_YEAR, LAST_YEAR + 1))
    assert landed == pytest.approx(stock().observations.catch[-2, 0], rel=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"years": 40}, "at most 12 forecasts"), ({"horizon": 0}, "--horizon"), ({"operating_models": ["x"]}, "'x'")],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(mse.InputError, match=message):
        hindcast(**options)


def test_a_year_in_which_a_fleet_did_not_fish_landed_nothing_but_an_unobserved_one_is_unknown():
    king = conditioned_king()
    model = Model(king, known=EarlierEstimates(king.estimates), estimate=False)
    model.project(EarlierEstimates(king.estimates))
    seen = king.data.extended()
    seen.amounts[-2] = np.nan
    assert task._landed(king.structure, seen, model, range(2023, 2025)) == [seen.amounts[-3, 0], 0]
    seen.unobserved[-2, 0] = 1
    with pytest.raises(mse.InputError, match="pot in 2024 is unknown"):
        task._landed(king.structure, seen, model, range(2023, 2025))


def test_an_index_in_two_series_is_forecast_from_the_later_ones_second_year(tmp_path):
    folder = shutil.copytree(king_folder(), tmp_path / "king")
    index = pd.read_csv(folder / "index.csv")
    index.assign(series=np.where(index["year"] < 2021, "cpue", "newer")).to_csv(folder / "index.csv", index=False)
    series = 'newer = { fleet = "pot", measures = "index", part = "retained", unit = "numbers" }'
    (folder / "stock.toml").write_text(f'main_index = "newer"\n{(folder / "stock.toml").read_text()}{series}')
    split = mse.condition(folder)
    forecasts = hindcast(split, years=None).forecasts
    assert forecasts["year"].tolist() == [2022, 2023, 2024]
    np.testing.assert_allclose(forecasts["median"], forecasts["observed"], rtol=0.4)
    with pytest.raises(mse.InputError, match=r"'newer', has 4 years.*at most 3 forecasts.*main_index"):
        hindcast(split, years=4)


def test_a_stock_without_observations_needs_data():
    with pytest.raises(mse.InputError, match="--data"):
        hindcast(stock().without_observations())
