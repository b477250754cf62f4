import numpy as np
import pandas as pd
import pytest

from scenarios.better_rules.today import FAMILIES, choose_finalists, finalist
from scenarios.better_rules.verdicts import METRICS, any_beats, beats, gain_in_worst_case

CLEAR_WIN = {"catch_mean": 3, "p_large_males_low": -3, "p_closure": -3, "catch_aav": -3}


def rule(own=None, se=None, **differences):
    """A row of a paired summary, in which an interval is two standard errors each way."""
    row = {}
    for metric, difference in (CLEAR_WIN | differences).items():
        error = (se or {}).get(metric, 1)
        row |= {metric: (own or {}).get(metric, 5), f"{metric}_diff": difference, f"{metric}_diff_se": error}
        row |= {f"{metric}_diff_low": difference - 2 * error, f"{metric}_diff_high": difference + 2 * error}
    return pd.Series(row)


@pytest.mark.parametrize("metric", METRICS)
def test_a_lead_within_error_is_never_a_win_and_one_clear_loss_is_a_no(metric):
    lead = CLEAR_WIN[metric]
    verdicts = [beats(rule(**{metric: share * lead})) for share in (1, 0.5, -0.5, -1, np.nan)]
    assert verdicts == ["Yes", "Not resolved", "Not resolved", "No", "Not resolved"]


def test_a_tie_meets_a_limit_but_wins_no_objective():
    assert beats(rule(p_closure=0, se={"p_closure": 0})) == "Yes"
    assert beats(rule(p_closure=-1, own={"p_closure": 0})) == "Yes"
    assert beats(rule(catch_mean=0, se={"catch_mean": 0})) == "Not resolved"
    assert beats(rule(p_large_males_low=-1, own={"p_large_males_low": 0})) == "Not resolved"


def test_the_answer_is_no_only_if_every_family_is_clearly_worse():
    answers = [any_beats(pd.Series(["No", other])) for other in ("No", "Not resolved", "Yes")]
    assert answers == ["No", "Not resolved", "Yes"]


def test_the_finalist_has_the_best_weakest_lead_or_else_the_nearest_miss():
    rules = [rule(catch_mean=9, p_large_males_low=1), rule(p_closure=0, se={"p_closure": 0}), rule(catch_aav=-1)]
    front = pd.DataFrame(rules).assign(strategy="a", trial=[1, 2, 3])
    status = ["complete", "stopped early", "complete"]
    trials = pd.DataFrame({"strategy": "b", "trial": [1, 2, 3], "status": status, "miss": [0.3, 0.1, 0.2]})
    assert [finalist(front, trials, family)["trial"] for family in "ab"] == [2, 3]


def test_a_cautious_finalist_is_the_safest_and_mildest_trial_that_outfishes_the_rule_in_force():
    front = pd.DataFrame([rule()] * len(FAMILIES)).assign(strategy=list(FAMILIES), trial=1)
    trials = pd.DataFrame(
        {
            "strategy": ["tier3"] * 5 + ["state"],
            "trial": [1, 2, 3, 4, 5, 1],
            "catch_mean": [50, 29, 31, 32, 35, 40],
            "p_large_males_low": [0, 0, 0.1, 0, 0, 0],
            "passes": [True, True, True, False, True, True],
        }
    )
    chosen = {label: trial["trial"] for label, trial in choose_finalists(front, trials, 30).items()}
    assert chosen == dict.fromkeys(FAMILIES, 1) | {"tier3-cautious": 5}


def test_worst_cases_are_compared_under_each_rules_own_worst_model_and_shared_luck_cancels():
    luck, noise = np.random.default_rng(1).normal(size=(2, 100))
    own, other = np.array([[30], [50]]) + 5 * luck + noise, np.array([[60], [28]]) + 5 * luck
    gain = gain_in_worst_case(own, other)
    assert gain.value == pytest.approx(2 + noise.mean())
    assert gain.se == pytest.approx(noise.std(ddof=1) / 10, rel=0.15)
