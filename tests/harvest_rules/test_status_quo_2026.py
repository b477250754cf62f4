import numpy as np
import pytest
from one_case import opened, simulate

import mse
from harvest_rules.adfg import adfg
from harvest_rules.smoother import smooth
from harvest_rules.status_quo_2026 import status_quo_2026


def beside_its_parts(view):
    index = smooth(view.survey_years, view.survey_mmb, view.survey_cv).biomass
    view.report("ofl_by_hand", 0.27 * min(1, (index[-1] / index.mean() - 0.1) / 0.9) * index[-1])
    view.report("state", adfg(view))
    return status_quo_2026(view)


def test_the_rule_in_force_is_the_lower_of_half_the_tier_4_ofl_and_the_state_rule():
    result = simulate({"rule": beside_its_parts}, "snow-crab-2025", years=5, model="resampled")
    assert opened("snow-crab-2025").first_year == 1982
    np.testing.assert_allclose(result.ofl_est, result.ofl_by_hand)
    np.testing.assert_allclose(result.tac, np.minimum(result.ofl_by_hand / 2, result.state))


def test_its_buffer_leaves_the_state_rule_alone_and_either_part_can_bind():
    rule = {"rule": "status-quo-2026", "natural_mortality": 1}
    low, high = (simulate(rule | {"abc_buffer": buffer}, "snow-crab-2025", 1) for buffer in (0.95, 0))
    assert low.state_tac == high.state_tac
    assert (low.tac.item(), high.tac.item()) == pytest.approx((0.05 * high.ofl_est.item(), high.state_tac.item()))


@pytest.mark.parametrize(
    "strategy",
    [
        {"rule": "status-quo-2026", "target_from": 1970},
        {"rule": "tier4", "sloped": True, "target_from": 1982, "target_years": (1982, 2000)},
    ],
)
def test_a_target_that_cannot_be_is_refused(strategy):
    with pytest.raises(mse.InputError, match="target_from"):
        simulate(strategy)
