"""Real GMACS folders, against what GMACS printed for them."""

import json
import os
import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mse
from mse.assessment.fitting.fit import fit
from mse.assessment.model.model import Model
from mse.gmacs.stock import read_gmacs
from mse.stock.folder import read_stock, write_stock
from mse.stock.stock import Stock

# Between them they have every feature that the snow crab's study does not test. With GMACS's printed OFL, in kt.
OFL = {"bbrkc": 5.85179, "aigkc_eag": 2.82152, "nsrkc": 576.671 * 0.45359237e-3}


@pytest.fixture(scope="module")
def compared(data):
    """As plain NumPy, because each stock would compile its own kernels."""
    folders = [str(data / "alaska_crab" / name) for name in OFL]
    command = [sys.executable, str(Path(__file__).with_name("at_official.py")), *folders]
    done = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, check=False)
    assert not done.returncode, done.stderr.decode()
    return dict(zip(OFL, json.loads(done.stdout).values(), strict=True))


@pytest.fixture(scope="module")
def st_matthew(data, tmp_path_factory):
    return mse.import_gmacs(data / "alaska_crab/smbkc", tmp_path_factory.mktemp("smbkc"))


def copy_of(folder, tmp_path, *left_out):
    ignore = shutil.ignore_patterns(*left_out)
    copy = shutil.copytree(folder, tmp_path / "gmacs", copy_function=shutil.copyfile, ignore=ignore)
    copy.chmod(0o755)
    return copy


@pytest.mark.parametrize("name", OFL)
def test_the_official_estimates_give_the_official_mmb_terms_and_reference_points(compared, name):
    table = pd.DataFrame(compared[name]["rows"]).set_index("quantity")
    points, terms = (table[table["kind"] == kind] for kind in ("reference point", "term"))
    assert compared[name]["mmb_error"] < 1e-6
    assert table.loc["ofl", "ours"] == pytest.approx(OFL[name], rel=1e-5)
    np.testing.assert_allclose(points["ours"], points["gmacs"], rtol=1e-5)
    np.testing.assert_allclose(terms["ours"], terms["gmacs"], rtol=0, atol=0.01)


def test_a_cold_fit_finds_the_official_optimum_and_gives_both_ofls(st_matthew):
    found = mse.assess(st_matthew.folder).to_dict()
    assert found["converged"]
    np.testing.assert_allclose(found["mmb"], mse.stock_status(st_matthew.official).mmb, rtol=0.02)
    assert (found["b35"], found["f35"], found["ofl_gmacs"]) == pytest.approx((2.93466, 0.23, 0.129455), rel=0.02)
    # GMACS gives the closed pot fishery a handling mortality of 0, in place of 0.2.
    assert found["ofl"] / found["ofl_gmacs"] == pytest.approx(1.09, abs=0.01)


def test_an_mse_runs_from_the_official_fit(st_matthew):
    scenario = {
        **{"stock": str(st_matthew.folder / "official.nc"), "replicates": 1, "years": 2},
        "operating_models": {"steady": {"model": "resampled"}},
        "strategies": {"federal": {"rule": "federal"}},
    }
    result = mse.run(scenario, jobs=1)
    assert not result["fit_failed"].any()
    assert float(result["b35_est"][..., 0].squeeze()) == pytest.approx(2.93466, rel=0.02)


def test_st_matthews_closed_years_landed_nothing_so_the_bundled_stock_can_be_hindcast(st_matthew):
    landed = pd.read_csv(st_matthew.folder / "catch.csv").query("part == 'retained'").set_index("year")
    assert landed.loc[2016:2018, "numbers_millions"].tolist() == [0, 0, 0]
    scenario = {"stock": "st-matthew-blue-king", "operating_models": {"a": {"model": "resampled"}}}
    scenario["strategies"] = {"b": {"rule": "no-fishing"}}
    with warnings.catch_warnings(action="error", category=mse.InputWarning):  # such as one of revised data
        result = mse.hindcast(scenario, data=st_matthew.folder, years=1, horizon=6, replicates=20, jobs=1)
    assert set(result.forecasts["last_data_year"]) == {2017} and result.forecasts["median"].notna().all()


def test_a_unit_that_gives_impossible_catches_is_refused_unless_the_user_insists(cli, data, tmp_path):
    folder = copy_of(data / "alaska_crab/smbkc", tmp_path, "*.out", "*.par")
    arguments = "import-gmacs", folder, "--out", tmp_path / "stock", "--unit", "kt"
    refused = cli(*arguments)
    assert refused.exit_code == 2 and "largest catch is 3e+03 kt" in refused.stderr
    assert cli(*arguments, "--insist").exit_code == 0


@pytest.mark.parametrize("name", ["alaska_crab/tanner", "alaska_crab/nsrkc", "gmacs_versions/older"])
def test_the_stock_needs_no_output_and_reads_back_with_no_warning_but_of_late_surveys(data, tmp_path, name):
    whole, bare = read_gmacs(data / name), read_gmacs(copy_of(data / name, tmp_path, "*.out", "*.par"))
    assert bare.official is None and bare.stock.settings == whole.stock.settings
    write_stock(tmp_path / "stock", Stock(bare.stock.settings, bare.stock.observations))
    with warnings.catch_warnings(record=True, action="always", category=mse.InputWarning) as caught:
        sizes = read_stock(tmp_path / "stock").observations.sizes
    np.testing.assert_allclose(sizes, bare.stock.observations.sizes, atol=1e-11)
    assert ["timing is" in str(warning.message) for warning in caught] == [True] * name.endswith("nsrkc")


def test_only_fixed_parameters_come_from_the_pin_file(data, tmp_path):
    stock = read_gmacs(data / "alaska_crab/tanner")
    assert (stock.stock.settings.recruitment.sd, len(stock.stock.settings.fleets["TCF"].fixed_f)) == (1, 44)
    assert stock.stock.settings.natural_mortality.rate.male.value == 0.23
    assert any(note.place.endswith("gmacs.pin") for note in stock.notes)
    with pytest.raises(mse.InputError, match=r"Gmacsall\.out: this is the output of another run"):
        read_gmacs(copy_of(data / "alaska_crab/tanner", tmp_path, "*.pin"))


def test_output_from_a_run_with_other_inputs_is_named(data, tmp_path):
    folder = copy_of(data / "alaska_crab/smbkc", tmp_path)
    text = (folder / "sm24.ctl").read_text(encoding="latin-1")
    (folder / "sm24.ctl").write_text(text.replace("0.1761", "0.2761").replace("0.7052", "0.6052"), encoding="latin-1")
    with pytest.raises(mse.InputError, match=r"Gmacsall\.out: its parameters do not give its own MMB"):
        mse.import_gmacs(folder, tmp_path / "stock")
    assert not (tmp_path / "stock").exists()
    (folder / "sm24.ctl").write_text(text, encoding="latin-1")
    text = (folder / "sm24.dat").read_text(encoding="latin-1")
    (folder / "sm24.dat").write_text(re.sub(r"(?<=\s)0\.03(?=\s)", "0.3", text), encoding="latin-1")
    with pytest.warns(mse.InputWarning, match=r"Gmacsall\.out: .*Pot_Fishery_retained_catch"):
        mse.import_gmacs(folder, tmp_path / "stock")


def test_the_search_leaves_a_single_optimum_where_it_is(st_matthew):
    read = read_stock(st_matthew.folder)
    settings, observations = read.settings, read.observations
    searched, plain = (
        fit(Model(Stock(settings.changed({"fitting.search": on}), observations))) for on in (True, False)
    )
    assert searched.objective == pytest.approx(plain.objective, abs=1e-4) and not searched.rivals
    # It borrows the multinomial for a while, and must give the robust likelihood back.
    assert Model(Stock(settings, observations)).objective(searched.x) == pytest.approx(searched.objective, abs=1e-8)


def test_the_prior_on_mean_recruitment_is_in_the_objective(st_matthew):
    read = read_stock(st_matthew.folder)
    settings, observations = read.settings, read.observations
    prior = {"prior_mean": settings.recruitment.mean.value * np.e, "prior_sd": 0.5, "prior_scale": "log"}
    plain, held = (Model(Stock(one, observations)) for one in (settings, settings.changed({"recruitment.mean": prior})))
    assert held.objective(held.parameters.x) - plain.objective(plain.parameters.x) == pytest.approx(2)
