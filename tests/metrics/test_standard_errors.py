"""Standard errors and intervals against the spread of many independent runs."""

import numpy as np
import pandas as pd
import pytest
from synthetic_results import random_result, result_from

import mse

METRICS = ["catch_mean", "catch_mean_median", "catch_aav", "mmb_over_b35", "p_overfished", "risk2", "mmb_mare"]
RUNS = 150


@pytest.fixture(scope="module")
def repeated():
    """The heavy strategy's row, from runs that differ only in their seed."""
    results = (random_result(replicates=40, years=8, seed=seed) for seed in range(RUNS))
    return pd.concat(mse.summarize(result, baseline="light", metrics=METRICS).iloc[1:] for result in results)


@pytest.mark.parametrize("column", [*METRICS, *(f"{metric}_diff" for metric in METRICS)])
def test_standard_errors_match_the_spread_over_seeds(repeated, column):
    # The spread of 150 runs is itself uncertain by 6%, and the bootstrap overstates a median's error a little.
    assert np.sqrt((repeated[f"{column}_se"] ** 2).mean()) / repeated[column].std() == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("metric", METRICS)
def test_paired_intervals_cover_at_about_their_nominal_rate(repeated, metric):
    truth = repeated[f"{metric}_diff"].mean()
    covered = (repeated[f"{metric}_diff_low"] <= truth) & (truth <= repeated[f"{metric}_diff_high"])
    assert 0.89 <= covered.mean() <= 0.995


def test_the_error_of_a_mean_is_the_textbook_one_however_many_years_repeat_it():
    levels = np.array([3.0, 9, 4, 7, 12])
    summary = mse.summarize(result_from(catch=np.repeat(levels[:, None], 30, axis=1)))
    assert summary["catch_mean_se"].item() == pytest.approx(levels.std(ddof=1) / np.sqrt(5), rel=0.07)


def test_pairing_cancels_the_luck_that_strategies_share():
    luck = np.random.default_rng(1).uniform(0, 50, (20, 3))
    row = mse.summarize(result_from(["a", "b"], catch=[luck, luck + 2]), baseline="a").iloc[1]
    assert row["catch_mean_se"] > 1
    assert [row["catch_mean_diff_low"], row["catch_mean_diff_high"]] == pytest.approx([2, 2])


def test_a_strategy_has_the_same_errors_alone_and_in_a_grid():
    result = random_result()
    alone = mse.summarize(result.sel(strategy=["heavy"]))
    assert alone.equals(mse.summarize(result).iloc[1:].reset_index(drop=True))


def test_one_replicate_has_no_standard_errors():
    summary = mse.summarize(random_result(replicates=1), baseline="light")
    assert summary.filter(regex="_se$|_diff_(low|high)$").isna().all(axis=None)
