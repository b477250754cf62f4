import pytest
from short_stock import short_stock

from mse.stock.folder import write_stock
from mse.stock.stock import Stock


@pytest.fixture(scope="session")
def short_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stocks") / "short"
    folder.mkdir()
    write_stock(folder, Stock(*short_stock()))
    return folder


@pytest.fixture
def variant(short_folder, tmp_path):
    """Writes a .toml file that changes some keys of the short stock, and returns it with the --data option."""

    def write(lines):
        path = tmp_path / "variant.toml"
        path.write_text(f"based_on = '{short_folder}'\nname = 'variant'\n{lines}\n", encoding="utf-8")
        return path, "--data", short_folder

    return write
