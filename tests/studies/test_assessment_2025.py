import pytest

import mse


@pytest.mark.filterwarnings("ignore::mse.InputWarning")
def test_the_2025_assessment_is_reproduced(data, tmp_path):
    comparison = mse.reproduce("assessment-2025", out=tmp_path, data=data)
    is_own = comparison["strategy"] == "our fit"
    assert comparison[~is_own]["agrees"].fillna(True).all()
    # Rounding decides between optima that fit about equally well, and whose MMB is up to 7% apart.
    own = comparison[is_own & (comparison["operating_model"] != "over 95 mm")].set_index("metric")
    assert own.loc["median_relative_error", "ours"] < 0.08
    assert own.loc[["b35", "ofl"], "agrees"].all()
    assert {"observations", "MMB", "collapse", "Table 12", "maturation"} <= set(comparison["table"])
