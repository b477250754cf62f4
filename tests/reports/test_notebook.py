import pickle
from pathlib import Path

import pandas as pd
import pytest
from synthetic_results import AWKWARD_NAMES, random_result

import mse

TOUR = Path(__file__).parents[2] / "examples" / "tour.ipynb"


def test_the_tour_runs_and_shows_short_tables_and_progress(tmp_path):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    notebook = nbclient.execute(nbformat.read(TOUR, as_version=4), cwd=tmp_path)
    stock, run, comparison, figure, search, assessment = (
        [output["data"] for output in cell.outputs if "data" in output]
        for cell in notebook.cells
        if cell.cell_type == "code"
    )
    tables = {"Estimated parameters": stock, "(million lb)": comparison, "rate": search, "converged": assessment}
    for text, outputs in tables.items():
        assert text in outputs[-1]["text/html"]
        assert 2 <= outputs[-1]["text/html"].count("<tr") <= 21
    (bar,) = run  # redrawn in place, up to the end
    assert '<progress value="20" max="20">' in bar["text/html"]
    assert [output["text/plain"] for output in search[:-1] if "trials" in output["text/plain"]] == ["6 of 6 trials"]
    assert "image/png" in figure[-1]


def test_a_comparison_shows_labels_as_text_and_is_still_a_whole_table():
    comparison = mse.compare(random_result(AWKWARD_NAMES, years=3), "p_overfished <= 0.5")
    assert "&lt;b&gt;x&lt;/b&gt;" in comparison._repr_html_()
    assert pickle.loads(pickle.dumps(comparison))._repr_html_() == comparison._repr_html_()
    assert type(comparison.sort_values("catch_regret")) is pd.DataFrame
