import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from synthetic_results import result_from

import mse
from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.ranking.comparison import beaten_by
from mse.metrics.ranking.goals import Goals


def two_worlds(replicates=100):
    """Four strategies under two operating models, with a fixed catch and a fixed number of bad years in ten."""
    catch = np.array([[30, 40, 29, 45], [20, 14, 20, 10]])[:, :, None, None]
    bad_years = np.array([[0, 1, 0, 1], [1, 4, 2, 5]])[:, :, None, None]
    mmb = np.where(np.arange(10) < bad_years, 10, 100) * np.ones((replicates, 1))
    return result_from(["safe", "bold", "poor", "wild"], ["good", "bad"], catch=catch, mmb=mmb, b35=100)


def test_worst_case_and_regret_equal_their_worked_values():
    table = mse.compare(two_worlds())
    assert list(table["worst_catch"]) == [20, 14, 20, 10]
    assert list(table["catch_regret"]) == [15, 6, 16, 10]
    assert list(table["worst_risk"]) == pytest.approx([0.1, 0.4, 0.2, 0.5])
    assert list(table["risk_regret"]) == pytest.approx([0, 0.3, 0.1, 0.4])
    assert set(table["worst_catch_under"]) == set(table["worst_risk_under"]) == {"bad"}


def test_a_strategy_is_beaten_only_if_it_is_so_under_every_operating_model():
    assert list(mse.compare(two_worlds())["beaten_by"]) == ["", "", "safe", ""]
    assert list(mse.compare(two_worlds().sel(operating_model=["good"]))["beaten_by"]) == ["", "wild", "safe", ""]


@given(arrays(int, (2, 2, 6), elements=st.integers(0, 2)))
def test_whatever_beats_a_strategy_is_itself_unbeaten(scores):
    catch, risk = scores
    winners = beaten_by(catch, risk)
    assert None in winners
    for loser, winner in enumerate(winners):
        if winner is not None:
            assert winners[winner] is None
            assert (catch[:, winner] >= catch[:, loser]).all() and (risk[:, winner] <= risk[:, loser]).all()


def test_a_strategy_passes_only_if_it_meets_every_limit_under_every_operating_model():
    table = mse.compare(two_worlds(), ["p_overfished <= 20%", "catch_mean>12"])
    assert list(table["passes"]) == [True, False, True, False]
    assert table["fails"][3] == "p_overfished under bad; catch_mean under bad"


def test_an_event_never_seen_in_a_few_replicates_is_not_a_clear_pass():
    def verdict(replicates):
        table = mse.compare(two_worlds(replicates).sel(operating_model=["good"]), "p_overfished <= 0.05")
        return table["passes"][0], table["too_close"][0]

    assert verdict(58) == (True, True)  # 0.95 ** 58 is just above 0.05
    assert verdict(59) == (True, False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limits": "p_overfished = 0.05"}, "Cannot read the limit"),
        ({"limits": "p_overfished <= 5"}, "write 0.05 or 5%"),
        ({"limits": "p_overfisched <= 0.05"}, "Did you mean 'p_overfished'"),
        ({"risk": "p_green"}, "cannot serve as the risk"),
    ],
)
def test_a_bad_limit_or_metric_is_refused(options, message):
    with pytest.raises(mse.InputError, match=message):
        mse.compare(two_worlds(2), **options)


def test_one_bad_year_does_not_make_a_pass_surer_than_none():
    mmb = np.full((20, 40), 100)
    mmb[0, 0] = 10
    assert mse.compare(result_from(mmb=mmb, catch=1, b35=100), "p_overfished <= 0.05")["too_close"].item()


def never_overfished(runs):
    return (runs.mmb < 50).mean()


@pytest.mark.parametrize(
    ("limit", "replicates", "verdict"),
    [
        ("p_overfished <= 0", 3, (True, True)),
        ("p_overfished <= 0", 500, (True, True)),
        ("p_overfished > 0", 3, (False, True)),
        ("p_rebuilt >= 1", 3, (True, True)),
        ("p_overfished <= 1", 3, (True, False)),
        ("p_overfished < 0", 3, (False, False)),
        ("never_overfished <= 0", 3, (True, True)),
        ("never_overfished <= 0.05", 59, (True, False)),
        ("catch_mean >= 2", 3, (False, False)),
    ],
)
def test_no_pass_is_certain_because_a_few_replicates_agree(limit, replicates, verdict):
    result = result_from(mmb=np.full((replicates, 2), 100), catch=1, b35=100)
    assert (
        tuple(mse.compare(result, limit, extra_metrics=[never_overfished]).loc[0, ["passes", "too_close"]]) == verdict
    )


@pytest.mark.parametrize("mmb", [100, 10], ids=["never", "always"])
def test_in_a_search_a_tie_with_another_strategys_risk_is_no_certain_pass(mmb):
    runs = Trajectories(result_from(["in-force", "new"], mmb=np.full((3, 2), mmb), catch=1, b35=100))
    goals = Goals.of("catch_mean", (), "p_overfished <= in-force", (), runs.strategies, pooled=True)
    values = {name: goals.values(runs, name, 3) for name in runs.strategies}
    own, new = (goals.evaluate(values[name], values, 3) for name in runs.strategies)
    assert (new.passes, new.too_close) == (True, True)
    assert (own.passes, own.too_close) == (True, False)
