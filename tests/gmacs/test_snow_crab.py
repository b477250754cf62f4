"""The three real GMACS folders, against the published assessment."""

import dataclasses
import shutil

import numpy as np
import pandas as pd
import pytest

import mse
from mse.assessment.fit import fit
from mse.assessment.model import Model
from mse.assessment.parameters import Known
from mse.simulation.single_year import simulated_observations
from mse.stock.folder import read_stock


@pytest.fixture(scope="module")
def imported(data, tmp_path_factory):
    return mse.import_gmacs(data / "snow_crab_2025" / "gmacs", tmp_path_factory.mktemp("imported"))


@pytest.fixture(scope="module")
def published(data):
    return pd.read_csv(data / "snow_crab_2025" / "published" / "time_series.csv")[:-1]


def test_the_imported_observations_are_those_of_the_tidy_tables(data, imported):
    (ours, seen), (theirs, tidy) = read_stock(imported.folder), read_stock("snow-crab-2025", data / "snow_crab_2025")
    for field in dataclasses.fields(seen):
        if field.name != "large_males":  # not among GMACS's inputs
            np.testing.assert_allclose(
                getattr(seen, field.name), getattr(tidy, field.name), 1e-6, 1e-8, True, field.name
            )
    assert ours.maturation == theirs.maturation
    np.testing.assert_allclose(ours.weight_kg.mature.male, theirs.weight_kg.mature.male)


def test_the_bundled_settings_are_the_imported_model(data, imported):
    models = [Model(*read_stock(imported.folder)), Model(*read_stock("snow-crab-2025", data / "snow_crab_2025"))]
    assert models[0].parameters.free_names == models[1].parameters.free_names
    x = models[0].parameters.x
    assert models[1].objective(x) == pytest.approx(models[0].objective(x), rel=1e-4)  # the bundled file is rounded


def test_the_official_parameters_give_the_official_stock(imported, published):
    status = mse.stock_status(imported.folder / "official.nc", draw=0)
    np.testing.assert_allclose(status.mmb, published["mmb_mating_kt"], rtol=1e-6)
    np.testing.assert_allclose(status.survey_mmb[:-1][:38], published["predicted_survey_mmb_kt"][:38], rtol=1e-5)
    assert status.b35 == pytest.approx(180.0607, rel=1e-6)


def test_a_refit_from_the_official_estimates_stays_there(imported, published):
    stock = imported.official
    best = fit(Model(stock.settings, stock.observations, known=Known(stock.estimates)))
    assert best.converged
    np.testing.assert_allclose(best.model.status().mmb, published["mmb_mating_kt"], rtol=0.03)


def test_an_mse_runs_from_the_official_fit(imported):
    scenario = {
        **{"stock": str(imported.folder / "official.nc"), "replicates": 1, "years": 2},
        "operating_models": {"steady": {"model": "beverton-holt", "steepness": 0.8}},
        "strategies": {"tier3": {"rule": "tier3"}},
    }
    result = mse.run(scenario, jobs=1)
    assert not result["fit_failed"].any()
    assert float(result["b35_est"][..., 0].squeeze()) == pytest.approx(180, rel=0.05)


@pytest.mark.parametrize(("version", "last_year", "handling"), [("older", 2022, 1), ("newer", 2023, 0.3)])
def test_other_versions_import_and_converge(data, tmp_path, version, last_year, handling):
    result = mse.import_gmacs(data / "gmacs_versions" / version, tmp_path)
    settings, observations = read_stock(tmp_path)
    assert (settings.last_year, settings.fishery.pot_handling_mortality) == (last_year, handling)
    assert observations.survey_biomass[0, mse.FEMALE] == 144.395
    assert fit(Model(settings, observations)).converged
    # The older output file was written before any fitting: its MMB is 0.003 kt.
    assert result.official is None
    assert result.notes["setting"].str.contains("stopped before fitting").any() == (version == "older")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text[: len(text) // 2], r"Gmacsall1\.out, line \d+: .*cut short"),
        (lambda text: text.replace("1.59137936", "1.49137936"), "do not give its own MMB"),
        (lambda text: text.replace("1.59137936", "nan"), r"line \d+: an estimate is missing"),
    ],
)
def test_an_output_file_that_is_damaged_or_from_another_run_is_refused(data, tmp_path, edit, message):
    folder = tmp_path / "gmacs"
    folder.mkdir()
    for path in (data / "snow_crab_2025" / "gmacs").iterdir():
        shutil.copyfile(path, folder / path.name)
    output = folder / "Gmacsall1.out"
    output.write_text(edit(output.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(mse.InputError, match=message):
        mse.import_gmacs(folder, tmp_path / "stock")


def test_the_gradient_with_the_options_of_gmacs_matches_finite_differences():
    stock, random = mse.open_stock("snow-crab-2025"), np.random.default_rng(1)
    settings = stock.settings.changed({"growth.estimate": False})
    assert (settings.fitting.size_likelihood, settings.fishery.sizes) == ("robust", "caught")
    model = Model(settings, simulated_observations(stock, 1), known=Known(stock.estimates))
    assert "recruitment_male_share[2002]" in model.parameters.free_names
    x = model.parameters.x + random.normal(0, 0.01, len(model.parameters.x))
    differences = [(model.objective(x + step) - model.objective(x - step)) / 2e-6 for step in 1e-6 * np.eye(len(x))]
    np.testing.assert_allclose(model.gradient(x)[1], differences, rtol=1e-5, atol=1e-4)


def test_the_two_bundled_stocks_differ_only_in_currency():
    every, large = mse.open_stock("snow-crab-2025"), mse.open_stock("snow-crab-2025-95mm")
    assert not every.has_observations and len(every.draws) > 100
    np.testing.assert_allclose(mse.stock_status(every, currency=95).mmb, mse.stock_status(large).mmb, rtol=1e-6)
