import pytest

import mse


@pytest.mark.filterwarnings("ignore::mse.InputWarning")
def test_the_2025_assessment_is_reproduced(data, tmp_path):
    comparison = mse.reproduce("assessment-2025", out=tmp_path, data=data)
    assert comparison["agrees"].fillna(True).all()
    assert {"observations", "MMB", "collapse", "Table 12", "maturation"} <= set(comparison["table"])
    assert "Does not hold" not in (tmp_path / "README.md").read_text(encoding="utf-8")
