import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from mse.metrics.skill.forecast_scores import Sample, last_survey_sample, scored, scores


def test_the_crps_and_the_points_of_a_lognormal_have_their_closed_forms():
    sd, z = 0.5, 1.2
    sample = Sample.of(np.exp(sd * norm.ppf((np.arange(4000) + 0.5) / 4000)))
    exact = sd * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5)
    assert sample.crps(np.exp(sd * z)) == pytest.approx(exact, rel=1e-3)
    assert sample.points()["high"] == pytest.approx(np.exp(1.6449 * sd), rel=1e-3)


def test_a_weight_of_two_is_the_same_as_two_copies():
    a, b = (Sample.of(values) for values in np.random.default_rng(1).lognormal([[0], [1]], 1, (2, 50)))
    assert Sample.mixture([a, b], [2, 1]).crps(1.5) == pytest.approx(Sample.mixture([a, a, b], [1, 1, 1]).crps(1.5))


def test_the_last_survey_carries_its_own_past_errors():
    assert sorted(last_survey_sample(np.array([1.0, 2, 8]), 1).values) == [2, 4, 16, 32]


def test_scores_of_a_forecast_that_is_always_twice_too_high():
    row = {"operating_model": "a", "series": "s", "observed": 1.0, "last_survey": 4.0}
    rows = [row | scored(sample, 1.0) for sample in (Sample.of(np.full(9, 2.0)), None)]
    (score,) = scores(pd.DataFrame(rows)).to_dict("records")
    assert [score[name] for name in ("bias", "crps", "mase")] == pytest.approx([np.log(2), np.log(2), 0.5])
    assert [score[name] for name in ("forecasts", "failed", "coverage")] == [2, 1, 0]
