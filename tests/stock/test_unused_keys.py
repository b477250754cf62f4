"""Keys of stock.toml that would change nothing are named."""

import pytest
from toy import bundled

import mse
from mse.files.toml import read_toml
from mse.stock.bundled import bundled_settings
from mse.stock.checks.unused_keys import unused_keys
from mse.stock.folder import read_settings, read_stock
from mse.stock.settings.keys import dotted
from mse.stock.short_form.observations import Observations
from mse.stock.stock import Stock


def warnings_of(changes):
    return list(unused_keys(bundled().changed(changes), changes))


@pytest.mark.parametrize("name", bundled_settings())
def test_no_bundled_stock_has_an_unused_key(name):
    settings = read_settings(name).changed({"weight_kg": bundled().settings.weight_kg.model_dump()})
    seen = Observations.blank(
        settings.first_year, settings.last_year + 1, 22, 0, len(settings.experiments.availability)
    )
    seen.fishery_time[:], seen.experiment_year[:] = 0.6, sorted(settings.experiments.availability)
    assert not list(unused_keys(Stock(settings, seen), dotted(read_toml(bundled_settings()[name]))))


def test_a_bound_on_both_sexes_is_unused_only_if_both_are_fixed():
    keys = {"natural_mortality.estimate": True, "natural_mortality.mature.upper": 1}
    keys |= {"natural_mortality.mature.male.fixed": True}
    assert not warnings_of(keys)
    assert "upper has no effect" in warnings_of(keys | {"natural_mortality.mature.female.fixed": True})[0]


def test_sexes_with_different_values_cannot_share_them():
    assert "different values" in warnings_of({"growth.slope.shared": True})[0]


def test_reading_a_stock_names_a_prior_on_a_fixed_parameter(tmp_path):
    folder = mse.new("stock", tmp_path / "crab")
    prior = "natural_mortality.mature = { value = 0.23, prior_mean = 0.3, prior_sd = 0.01 }"
    (folder / "other.toml").write_text(f'based_on = "stock.toml"\n{prior}', encoding="utf-8")
    with pytest.warns(mse.InputWarning, match="other.toml: .*prior_sd have no effect on a parameter that is held"):
        read_stock(folder / "other.toml")
