import re
import tomllib

import stock_reference

from mse.stock.folder import read_settings
from mse.stock.settings.parameter import Parameter, Window
from mse.stock.short_form.tables.columns import TABLES
from mse.stock.tables.columns import TABLES as GENERAL_TABLES

TEXT = stock_reference.PAGE.read_text(encoding="utf-8")


def test_the_documented_keys_are_those_of_the_code():
    assert stock_reference.page() == TEXT, "run `python tests/stock_reference.py`"
    assert all(f"`{key}`" in TEXT for key in [*Parameter.model_fields, *Window.model_fields])


def test_the_general_form_is_documented_with_its_keys_and_columns():
    text = stock_reference.GENERAL_PAGE.read_text(encoding="utf-8")
    assert stock_reference.general_page() == text, "run `python tests/stock_reference.py`"
    guide = stock_reference.PAGE.with_name("general-stocks.md").read_text(encoding="utf-8")
    for name, table in GENERAL_TABLES.items():
        row = next(line for line in guide.split("\n") if line.startswith(f"| `{name}`"))
        assert set(re.findall(r"\w+", row.split("|")[2])) == {*table.key, *table.values}


def test_every_table_is_documented_with_its_columns():
    for name, table in TABLES.items():
        row = next(line for line in TEXT.split("\n") if line.startswith(f"| `{name}`"))
        assert set(re.findall(r"\w+", row.split("|")[2])) == {*table.key, *table.values}


def test_the_examples_are_valid_settings(tmp_path):
    examples = re.findall(r"```toml\n(.*?)```", TEXT, re.DOTALL)
    for example in examples:
        (tmp_path / "stock.toml").write_text(example, encoding="utf-8")
        assert read_settings(tmp_path).name == tomllib.loads(example)["name"]
    assert examples
