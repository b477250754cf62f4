import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from synthetic_results import random_result, with_past

import mse

CLASSES = Path(__file__).parents[3] / "shared" / "slick" / "classes.R"
NAMES = ["=1+1", "'=quoted", '"); stop("x\\', "NA"]
MODELS = ["<b>año</b>", "007", "-harsh, cold", "@risk"]  # as many as the strategies, so that a swap fits
RESULT = with_past(random_result(NAMES, MODELS, replicates=4, years=6), years=3)
RESULT.attrs["reference_weights"] = json.dumps(dict.fromkeys(MODELS[:3], 1))
READ_BACK = r"""
source(commandArgs(TRUE)[1], chdir = TRUE)
source(commandArgs(TRUE)[2])
slick <- readRDS(file.path(dirname(commandArgs(TRUE)[2]), "result.slick"))
check <- Check(slick)
stopifnot(!length(unlist(check@errors)), !length(unlist(check@warnings)), sum(unlist(check@complete)) == 8)
say <- function(name, ...) cat(name, ..., "\n")
for (name in c("Boxplot", "Kobe", "Quilt", "Spider", "Timeseries", "Tradeoff")) {
  say(name, sprintf("%.17g", slot(slick, name)@Value))
  say(paste0(name, "_shape"), dim(slot(slick, name)@Value))
}
say("labels", utf8ToInt(paste(c(slick@MPs@Label, slick@OMs@Design$Model), collapse = "\n")))
say("time", slick@Timeseries@TimeNow, slick@Timeseries@Time)
say("robustness", slick@OMs@Preset$Robustness[[1]])
say("ticked", slick@OMs@Preset[[1]][[1]])
say("codes", utf8ToInt(paste(c(slick@Kobe@Code, slick@Quilt@Code[1]), collapse = "\n")))
"""


@pytest.fixture(scope="module")
def script(tmp_path_factory):
    return mse.export_slick(RESULT, tmp_path_factory.mktemp("export") / "for slick", years="2011-2014", units="t")


@pytest.fixture(scope="module")
def slick(script):
    """What R finds in the saved object, once it has passed Slick's `Check`."""
    if not (shutil.which("Rscript") and CLASSES.exists()):
        pytest.skip("this needs R, and Slick's classes in ../shared/slick")
    (program := script.parents[1] / "read_back.R").write_text(READ_BACK, encoding="utf-8")
    done = subprocess.run(["Rscript", program, CLASSES, script], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    rows = (line.replace("NA", "nan").split() for line in done.stdout.splitlines())
    found = {name: np.array(values, float) for name, *values in rows}
    shapes = {name: found.get(f"{name}_shape", [-1]) for name in found}
    return {name: values.reshape(np.array(shapes[name], int), order="F") for name, values in found.items()}


def in_slicks_order(values):
    return values.transpose("replicate", "operating_model", "strategy", ...)


def test_every_value_sits_in_the_right_cell_of_each_array(slick):
    window = RESULT.sel(year=slice(2011, 2014))
    catch, overfished = 1000 * window["catch"].mean("year"), (window["mmb"] < 75).mean("year")
    same = np.testing.assert_allclose
    same(slick["Boxplot"][..., 0], in_slicks_order(catch))
    same(slick["Boxplot"][..., 2], in_slicks_order(window["mmb"].mean("year") / 150))
    same(slick["Boxplot"][..., 4], in_slicks_order(overfished))
    for name in ("Quilt", "Tradeoff"):
        same(slick[name][..., 0], catch.mean("replicate"))
        same(slick[name][..., 4], overfished.mean("replicate"))
    same(slick["Spider"][..., 0], catch.mean("replicate") / catch.mean("replicate").max("strategy"))
    same(slick["Spider"][..., 1], 1 - overfished.mean("replicate"))
    same(slick["Kobe"][:, :, :, 0], in_slicks_order(RESULT["mmb"] / 150))
    same(slick["Kobe"][:, :, :, 1], in_slicks_order(RESULT["fishing_mortality"]))
    for metric, name in enumerate(["mmb", "catch"]):
        same(slick["Timeseries"][:, :, :, metric, :3], 1000 * in_slicks_order(RESULT[f"{name}_history"]))
        same(slick["Timeseries"][:, :, :, metric, 3:], 1000 * in_slicks_order(RESULT[name]))
    assert list(slick["time"]) == [2009, *range(2007, 2016)]
    assert list(slick["robustness"]) == [4]


def test_slick_opens_on_the_whole_reference_set_and_labels_its_charts_in_words(slick):
    assert list(slick["ticked"]) == [1, 2, 3]
    codes = "".join(map(chr, slick["codes"].astype(int))).split("\n")
    assert codes == ["MMB / B35", "F / F35", "Average catch (t a year)"]


def test_labels_reach_r_unchanged(slick):
    assert "".join(map(chr, slick["labels"].astype(int))).split("\n") == NAMES + MODELS


def test_no_label_is_a_formula_in_a_table_or_part_of_the_script(script):
    assert list(pd.read_csv(script.with_name("operating_models.csv"))["label"][2:]) == ["'-harsh, cold", "'@risk"]
    assert not any(name in script.read_text(encoding="utf-8") for name in MODELS)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--format", "slick", "--out", "."], "already exists. Use --force"),
        (["--format", "slick", "--out", "means.csv"], "need a folder"),
        (["--format", "slick"], "--out DIR"),
        (["--format", "slick", "--out", "new", "--variable", "mmb"], "--variable is for CSV"),
        (["--units", "t"], "are for --format slick"),
    ],
)
def test_the_export_replaces_and_ignores_nothing_in_silence(cli, script, monkeypatch, flags, message):
    monkeypatch.chdir(script.parent)
    monkeypatch.setattr(mse, "open_result", lambda path: RESULT)
    done = cli("export", "result.nc", *flags)
    assert (done.exit_code, message in done.stderr) == (2, True)
