import json
import re
import shutil
import subprocess
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from small_runs import keys, write

import mse
from mse.runner.pieces import Piece, Plan, Series
from mse.runner.results import Gathering

ROOT = Path(__file__).parents[2]
INDEXED = """
import mse
def indexed(view, index: mse.YearlySeries, on=True, none: float | None = None, nested: dict = {}, cap=float("inf")):
    return min(index.values([view.year])[0] * on + len(nested["a"]), cap)
"""


def edit(path, **attributes):
    with netCDF4.Dataset(path, "a") as file:
        file.setncatts(attributes)


def test_a_result_reruns_to_the_same_numbers_without_its_scenario_or_tables(cli, tmp_path):
    (tmp_path / "rules.py").write_text(INDEXED, encoding="utf-8")
    (tmp_path / "index.csv").write_text(
        "year,x\n" + "".join(f"{y},{y % 7}\n" for y in range(2000, 2020)), encoding="utf-8"
    )
    mine = {"rule": "rules.py:indexed", "index": "index.csv", "on": False, "nested": {"a": {"b": [], "c": ""}}}
    scenario = write(
        tmp_path / "s.toml", strategies={"é <b>|": mine, "full": {"rule": "status-quo", "max_change": 0.1}}
    )
    first = mse.run(scenario, out=tmp_path / "first.nc", seed=2**62 + 1)
    scenario.unlink()
    (tmp_path / "index.csv").unlink()
    again = cli("run", tmp_path / "first.nc", "--out", tmp_path / "again.nc")
    assert again.exit_code == 0 and "Warning" not in again.stderr
    xr.testing.assert_identical(mse.open_result(tmp_path / "again.nc"), first)
    assert (first.tac.sel(strategy="é <b>|") == 2).all()


def test_a_result_that_moved_with_its_rule_reruns(tmp_path):
    old = tmp_path / "old"
    old.mkdir()
    (old / "rules.py").write_text("def rule(view): return 3.0\n", encoding="utf-8")
    first = mse.run(write(old / "s.toml", strategies={"s": {"rule": "rules.py:rule"}}), out=old / "s.nc")
    xr.testing.assert_equal(mse.run(old.rename(tmp_path / "new") / "s.nc"), first)


def test_a_rerun_runs_neither_stored_code_nor_a_changed_file(run):
    mse.run(run.scenario, out=run.out, replicates=1)
    marker = run.folder / "ran"
    code = f"open({str(marker)!r}, 'w').close()\ndef logged(view, **parameters): return 0\n"
    plugins = json.loads(mse.open_result(run.out).plugins)
    plugins["rules.py:logged"]["text"]["rules"] = code
    edit(run.out, plugins=json.dumps(plugins))
    mse.run(run.out)
    run.rule.write_text(code, encoding="utf-8")
    with pytest.raises(mse.InputError, match=r"rules\.py, or a file that it imports, has changed"):
        mse.run(run.out)
    run.rule.unlink()
    with pytest.raises(mse.InputError, match=r"no file .*rules\.py"):
        mse.run(run.out)
    assert not marker.exists()


def test_a_python_function_is_not_mistaken_for_the_installed_rule_of_its_name():
    def tier3(view):
        return 1.0

    with pytest.raises(mse.InputError, match="was a Python object"):
        mse.run(mse.run(keys(strategies={"s": {"rule": tier3}})))


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"format_version": 3}, "format version 3, from a newer crab-mse"),
        ({"source": "an ocean model"}, "another program wrote"),
        ({"kind": "conditioned stock"}, "is a conditioned stock, but a result is needed"),
        ({"scenario": "[1"}, "holds no readable scenario"),
        ({"stock_digest": "0"}, "the stock 'snow-crab-2009' has changed"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_by_name(tmp_path, attributes, message):
    mse.run(keys(), out=tmp_path / "odd.nc")
    edit(tmp_path / "odd.nc", **attributes)
    with pytest.raises(mse.InputError, match=rf"odd\.nc .*{message}"):
        mse.run(tmp_path / "odd.nc")


@pytest.mark.parametrize("share", [0, 0.01, 0.5])
def test_a_truncated_result_is_refused_by_name(tmp_path, share):
    path = tmp_path / "cut.nc"
    mse.run(keys(), out=path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(mse.InputError, match=r"cut\.nc is not a crab-mse result"):
        mse.open_result(path)


def test_variables_that_only_some_pieces_report_are_nan_elsewhere_in_any_order_of_arrival():
    axes = {"operating_models": ["m"], "strategies": ["a", "b"], "replicates": 1, "years": [2000], "history_years": []}
    plan, one = Plan(attributes={}, digests=[["a", "b"]], **axes), Series("year", "kt", "x", False, np.ones((1, 1)))
    pieces = [(Piece(0, 0, 0, 1), {"x": one}), (Piece(0, 1, 0, 1), {"y": one, "x": one._replace(units="t")})]
    for order in (pieces, pieces[::-1]):
        gathering = Gathering(plan)
        for piece, block in order:
            gathering.add(piece, block)
        result = gathering.dataset()
        assert list(result) == ["x", "y"] and result.x.units == "kt"
        np.testing.assert_array_equal(result.y.values.ravel(), [np.nan, 1])


def test_the_docs_list_every_variable_and_attribute_of_a_result():
    result, text = mse.run(keys()), (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    assert all({"units", "long_name"} <= set(variable.attrs) for variable in result.variables.values())
    assert [name for name in [*result.variables, *result.attrs] if f"`{name}`" not in text] == []


def test_the_r_lines_in_the_docs_read_a_result_with_its_labels(tmp_path):
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(ncdf4)"], capture_output=True).returncode
    ):
        pytest.skip("R's ncdf4 is not installed")
    result = mse.run("quickstart", replicates=2, years=3, out=tmp_path / "quickstart.nc")
    lines = re.search(r"(?s)```r\n(.*?)```", (ROOT / "docs" / "results.md").read_text(encoding="utf-8"))[1]
    (tmp_path / "read.R").write_text(lines + 'cat("", mmb[2, 1, "fixed rate=0.2", "steady"])', encoding="utf-8")
    done = subprocess.run(["Rscript", "read.R"], cwd=tmp_path, capture_output=True, text=True, check=True)
    expected = result.mmb.sel(strategy="fixed rate=0.2", operating_model="steady")[0, 1]
    assert float(done.stdout.split()[-1]) == pytest.approx(float(expected), rel=1e-6)
