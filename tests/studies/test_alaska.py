import pytest

import mse
from scenarios.alaska import stocks, study


def test_one_stock_goes_from_its_files_to_the_page(data, tmp_path, monkeypatch):
    monkeypatch.setattr(study, "STOCKS", [stock for stock in stocks.STOCKS if stock.folder == "smbkc"])
    monkeypatch.setattr(stocks, "YEARS", 3)
    rows = mse.reproduce("alaska", data=data, out=tmp_path, replicates=2, jobs=1)
    assert rows["agrees"].dropna().tolist() == [True] * 10
    catch = rows.query("metric == 'catch_mean' and operating_model == 'steady'").set_index("strategy")["ours"]
    assert catch["no-fishing"] == 0 < catch["federal"]
    page = (tmp_path / "README.md").read_text(encoding="utf-8")
    assert f"| {catch['federal']:.3f} / {catch['state']:.3f} |" in page
    assert (tmp_path / "status.png").is_file()


def test_a_missing_stock_is_named_before_any_work(tmp_path):
    (tmp_path / "alaska_crab" / "bbrkc").mkdir(parents=True)
    with pytest.raises(mse.InputError, match="smbkc is missing"):
        mse.reproduce("alaska", data=tmp_path, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
