"""A third party's study, installed beside ours, goes through the same door."""

import sys

import pandas as pd
import pytest
from PIL import Image

import mse
from mse.errors import InputWarning
from mse.plugins import installed
from scenarios.paper import agree, markdown_table

STUDY = """
import math
from matplotlib.figure import Figure
from scenarios.paper import Paper

def reproduce(out, replicates=10):
    paper = Paper("toy_study", out)
    near = paper.compare("1", "catch", 40, 41, 0.5, operating_model="steady", strategy="current")
    far = paper.compare("1", "mmb", 100, 150, 2)
    paper.compare("1", "unprinted", math.nan, 3)
    paper.figure("catch", Figure(figsize=(2, 1)))
    return paper.write(near=near, far=far, replicates=replicates)

def with_data(out, data):
    return reproduce(out)
"""
TEMPLATE = "{{ replicates }}: {{ near | ours(1) }}, {{ far | ours(0) }}. {{ far.agrees | verdict }}\n"


@pytest.fixture(autouse=True)
def toy_study(tmp_path, monkeypatch):
    site = tmp_path / "site"
    files = {
        "toy_study/__init__.py": STUDY,
        "toy_study/README.md.jinja": TEMPLATE,
        "toy-1.dist-info/METADATA": "Name: toy\nVersion: 1\n",
        "toy-1.dist-info/entry_points.txt": "[mse.studies]\ntoy = toy_study:reproduce\nfed = toy_study:with_data\n",
    }
    for name, text in files.items():
        (site / name).parent.mkdir(parents=True, exist_ok=True)
        (site / name).write_text(text, encoding="utf-8")
    monkeypatch.syspath_prepend(site)
    monkeypatch.chdir(tmp_path)
    installed.cache_clear()  # a process looks for plug-ins once, and other tests share this one
    yield
    installed.cache_clear()
    sys.modules.pop("toy_study", None)


def test_a_study_writes_its_paper_figures_and_comparison(tmp_path):
    mse.reproduce("toy")
    mse.reproduce("toy", replicates=3)
    out = tmp_path / "results" / "toy"
    assert (out / "README.md").read_text(encoding="utf-8") == "3: 41.0 ± 0.5, **150 ± 2**. **Does not hold**\n"
    assert (out / "comparison.csv").read_text(encoding="utf-8").splitlines() == [
        "table,operating_model,strategy,metric,published,ours,se,agrees",
        "1,steady,current,catch,40,41,0.5,True",
        "1,,,mmb,100,150,2,False",
        "1,,,unprinted,,3,,",
    ]
    with Image.open(out / "catch.png") as image:
        assert image.size == (200, 100)


@pytest.mark.parametrize(
    ("study", "options", "message"),
    [
        ("toyy", {}, "Did you mean 'toy'"),
        ("fed", {}, "needs --data"),
        ("fed", {"data": "nowhere"}, "nowhere is not a folder"),
        ("toy", {"replicates": 1}, "at least 2"),
        ("toy", {"jobs": 0}, "1 or more"),
        ("toy", {"seed": -1}, "0 or more"),
        ("toy", {"out": "site/toy_study/__init__.py/inside"}, "Cannot write"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, study, options, message):
    with pytest.raises(mse.InputError, match=message):
        mse.reproduce(study, **options)
    assert not (tmp_path / "results").exists()


def test_somebody_elses_readme_is_not_replaced(tmp_path):
    (tmp_path / "README.md").write_text("mine", encoding="utf-8")
    with pytest.raises(mse.InputError, match="would be lost"):
        mse.reproduce("toy", out=".")


def test_an_option_that_the_study_does_not_take_is_named():
    with pytest.warns(InputWarning, match="--data"):
        mse.reproduce("toy", data=".")


def test_values_agree_within_the_tolerance_or_within_noise():
    assert agree(-100, -114) and not agree(100, 116)
    assert agree(0, 0.024, 0.01, margin=0.005) and not agree(0, 0.026, 0.01, margin=0.005)
    assert not agree(1, float("nan"))


def test_tables_keep_whole_numbers_and_mark_missing_values():
    frame = pd.DataFrame({"year": [1990, 1991], "bias": [-0.001, float("nan")]}).set_index("year")
    assert markdown_table(frame) == "| year | bias |\n| --- | --- |\n| 1990 | 0.00 |\n| 1991 | - |"
