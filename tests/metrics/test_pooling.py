import json

import numpy as np
import pytest
from synthetic_results import random_result, result_from

import mse
from mse.metrics.performance.definitions import METRICS


def weighted(result, **weights):
    return result.assign_attrs(reference_weights=json.dumps(weights))


@pytest.fixture(scope="module")
def three():
    return weighted(random_result(operating_models=("a", "b", "harsh"), replicates=12, years=8), a=0.2, b=0.1)


def lean_years(runs):
    return (runs.catch < 25).mean()


def test_weights_of_two_to_one_give_every_metric_of_a_run_with_that_model_twice(three):
    stacked = three.sel(operating_model=["a", "a", "b"])
    one = result_from(
        three.strategy.values, **{name: np.concatenate(stacked[name].values, axis=1) for name in three.data_vars}
    )
    pooled, whole = (mse.summarize(r, extra_metrics=[lean_years], pooled=r is three) for r in (three, one))
    names = [name for name in [*METRICS, "lean_years"] if name in whole]
    assert list(pooled["operating_model"]) == ["pooled"] * 2 and len(names) > 25
    np.testing.assert_allclose(pooled[names].astype(float), whole[names].astype(float))


def test_pooling_a_model_with_its_copy_leaves_the_standard_errors_alone(three):
    twice = three.sel(operating_model=["a", "a"]).assign_coords(operating_model=["a", "b"])
    pooled, alone = mse.summarize(twice, pooled=True, baseline="light"), mse.summarize(twice, baseline="light")[:2]
    errors = pooled.filter(like="_se").columns
    np.testing.assert_allclose(pooled[errors], alone[errors], atol=1e-9)


def test_the_error_of_a_pooled_mean_is_that_of_each_replicates_weighted_mean(three):
    catch = three["catch"].sel(strategy="light").mean("year").values
    expected = np.std((2 * catch[0] + catch[1]) / 3, ddof=1) / np.sqrt(12)
    assert mse.summarize(three, pooled=True)["catch_mean_se"][0] == pytest.approx(expected, rel=0.1)


def test_limits_hold_each_reference_model_or_the_pool_and_never_a_robustness_model():
    catch = np.array([30, 12, 1.0])[:, None, None, None] * np.ones((1, 1, 4, 3))
    result = weighted(result_from(operating_models=("a", "b", "harsh"), catch=catch, b35=100), a=2, b=1)
    assert mse.compare(result, ["catch_mean >= 10"])["passes"].all()
    assert mse.compare(result, ["catch_mean >= 20"])["fails"][0] == "catch_mean under b"
    pooled = mse.compare(result, ["catch_mean >= 20"], pooled=True).iloc[0]
    assert pooled["passes"] and (pooled["worst_catch"], pooled["robustness_worst_catch"]) == pytest.approx((24, 1))
    assert list(mse.summarize(result)["set"]) == ["reference", "reference", "robustness"]
    with pytest.raises(mse.InputError, match="none is pooled"):
        mse.summarize(result.sel(operating_model=["harsh"]), pooled=True)


def test_pooling_does_not_hide_a_model_under_which_every_fit_failed():
    result = result_from(operating_models=("a", "b"), assessed=1, fit_failed=np.arange(2)[:, None, None, None])
    assert "Every fit failed for 'a' under 'b'" in mse.format_summary(mse.summarize(result, pooled=True))


def test_replicates_that_never_rebuild_stay_in_the_chance_and_the_median():
    mmb = np.array([[50, 100, 50, 50], [50, 50, 50, 120], [50, 50, 50, 50]])
    table = mse.rebuilding(result_from(mmb=mmb, b35=100))
    assert list(table["p_rebuilt"]) == pytest.approx([0, 1 / 3, 1 / 3, 2 / 3]) and table["year_rebuilt"][0] == 2013
    short = result_from(mmb=mmb[:, :3], b35=100, catch=1)
    assert mse.summarize(short)["year_rebuilt"][0] == np.inf
    figure = mse.plot_rebuilding(short, published={"Plan": 2020})
    assert figure.axes[0].texts[0].get_text() == "Median not reached by 2012" and figure.axes[0].get_xlim()[1] > 2020
    assert not mse.compare(short, ["p_rebuilt_by_2011 >= 50%"])["passes"][0]
    with pytest.raises(mse.InputError, match="from 2010 to 2012"):
        mse.summarize(short, metrics=["p_rebuilt_by_2013"])


def test_large_males_are_held_to_the_lowest_of_each_replicates_own_past():
    result = result_from(large_males=[[5, 15, 25], [5, 15, 25]])
    with pytest.raises(mse.InputError, match=r"needs large_males_history.*Make it again"):
        mse.summarize(result, metrics=["p_large_males_low"])
    result["large_males_history"] = (*result["mmb"].dims[:3], "history_year"), [[[[30, 10], [20, 40]]]]
    assert mse.summarize(result)["p_large_males_low"][0] == 3 / 6
    result["large_males_history"] *= 0
    assert np.isnan(mse.summarize(result)["p_large_males_low"][0])


def test_a_scenarios_sets_reach_the_result_and_tuning():
    models = {"a": {"weight": 3}, "b": {"implementation_bias": 0.2}, "c": {"set": "robustness", "max_f": 0.001}}
    scenario = {
        "stock": "snow-crab-2009",
        "replicates": 2,
        "years": 2,
        "operating_models": {name: {"model": "beverton-holt"} | keys for name, keys in models.items()},
        "strategies": {"fixed": {"rule": "fixed-rate", "rate": 0.1}},
    }
    result = mse.run(scenario, jobs=1)
    assert mse.summarize(result).attrs["weights"] == {"a": 0.75, "b": 0.25}
    assert (result["large_males_history"] > 0).all()
    tuning = mse.tune(scenario, "rate", (0.1, 0.2), "catch_mean >= 5", step=0.1, jobs=1)
    assert tuning.value == 0.2 and list(tuning.check["meets"]) == [True, True, None]
    assert tuning.check["catch_mean"][2] < 5
