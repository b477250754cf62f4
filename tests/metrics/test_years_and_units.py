import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from synthetic_results import random_result, result_from

import mse
from mse.metrics.performance.quantile_bands import quantiles
from mse.metrics.uncertainty.resampling import Replicates

RESULT = random_result(replicates=8, years=12)


def test_a_window_of_years_holds_both_its_ends():
    row = mse.summarize(result_from(catch=np.arange(10)), years="2012-2015").iloc[0]
    assert (row["first_year"], row["last_year"], row["catch_mean"]) == (2012, 2015, 3.5)
    assert mse.compare(RESULT, years=(2019, 2021)).equals(mse.compare(RESULT, last=3))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"years": "2015-2030"}, "not all in this run, which covers 2010-2021"),
        ({"years": "1-10"}, "not all in this run"),
        ({"years": "2015-2012"}, "run backwards"),
        ({"years": "ten"}, "such as 2010-2021"),
        ({"years": 10}, "such as 2010-2021"),
        ({"years": "2012-2015", "last": 3}, "not both"),
        ({"units": "lb"}, "Unknown units 'lb'"),
    ],
)
def test_a_slip_in_the_window_or_the_units_is_refused(options, message):
    with pytest.raises(mse.InputError, match=message):
        mse.summarize(RESULT, **options)


@pytest.mark.parametrize(("units", "factor"), [("kt", 1), ("t", 1000), ("million-lb", 2.20462262185)])
def test_units_scale_the_weights_and_nothing_else(units, factor):
    def own(runs):
        return runs.catch.mean()

    plain, scaled = (mse.summarize(RESULT, baseline="light", extra_metrics=[own], units=u) for u in (None, units))
    assert list(scaled) == [*plain, "units"]
    assert set(scaled["units"]) == {units}
    weights = plain.filter(regex=r"^(catch|mmb|large_males)_(mean|sd|lowest)").columns
    for name in plain.select_dtypes("number"):
        np.testing.assert_allclose(scaled[name], plain[name] * (factor if name in weights else 1), err_msg=name)


def test_limits_are_read_in_the_chosen_units():
    result = result_from(catch=np.full((3, 2), 10), b35=100)
    pounds = mse.compare(result, "catch_mean >= 22", units="million-lb")
    assert (pounds["passes"].item(), mse.compare(result, "catch_mean >= 22")["passes"].item()) == (True, False)
    assert pounds.attrs["limits"] == ["Mean catch (million lb) at least 22"]


def test_a_tier_4_stock_has_no_b35():
    text = mse.format_summary(mse.summarize(RESULT.assign_attrs(tier=4)))
    assert "MMB / BMSY" in text
    assert "B35" not in text


@given(st.sampled_from([1, 2, 7, 254, 255, 300]), st.booleans(), st.integers(0, 1000))
def test_fast_medians_equal_those_of_the_drawn_values(replicates, is_pooled, seed):
    random, whole_weights = np.random.default_rng(seed), np.array([1, 3] if is_pooled else [1])
    values = random.normal(size=(replicates * len(whole_weights), 3)).round(1)
    values[random.random(values.shape) < [0, 0.6, 1]] = np.nan
    runs = Replicates({"mmb": values}, np.arange(3), weights=tuple(whole_weights / whole_weights.sum()))
    for resample in (0, 1, 400):
        drawn = np.repeat(values, np.rint(runs.counts[:, resample] * whole_weights.sum()).astype(int), axis=0)
        expected = np.ma.median(np.ma.masked_invalid(drawn), axis=0).filled(np.nan)
        np.testing.assert_allclose(runs.median_by_year(values)[:, resample], expected)
        assert runs.median(values)[resample] == pytest.approx(np.nanmedian(drawn))
        if not resample:
            np.testing.assert_allclose(quantiles(values, np.repeat(runs.weights, replicates), [0.5])[0], expected)
