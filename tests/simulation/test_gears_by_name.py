"""Plug-ins reach each survey and fleet by its name."""

import numpy as np
import pytest
from scipy.special import expit
from toy import SIZE, replicate
from two_fleets import FIRST, LAST, unfitted

import mse
from mse import MALE, MATURE

EXACT = {"parameters": "best-fit", "observation_error": False}


def run(rule, years=2, effects=()):
    return replicate(
        rule, years, stock=unfitted(), model="resampled", effects=effects, nature=EXACT, assessment="perfect"
    )


def test_a_rule_finds_every_series_under_its_gear():
    def looking(view):
        assert view.assessment.gears == tuple(view.series_names) == ("winter", "summer", "survey")
        assert view.series_names["summer"] == ("cpue", "summer catch", "summer sizes")
        winter, summer, sizes = map(view.series, ("winter catch", "summer catch", "winter sizes"))
        assert winter.years.tolist() == list(range(FIRST, view.year))
        assert (sizes.values.shape, set(sizes.precision)) == ((view.year - FIRST, len(SIZE)), {100})
        view.report("landed", winter.values[-1] + summer.values[-1])
        return 2.5

    assert run(looking)["landed"][1] == pytest.approx(2.5)


def test_a_rule_sees_the_stock_through_any_gear():
    stock = mse.stock_status(unfitted())
    for gear, selected in {"winter": expit(0.15 * (SIZE - 85)), "survey": expit(0.2 * (SIZE - 50))}.items():
        np.testing.assert_allclose(stock.seen_by(gear)[MALE, MATURE], stock.numbers[MALE, MATURE] * selected, rtol=1e-6)


def test_an_effect_changes_one_gear_and_leaves_the_others():
    def halving(state):
        state.processes.gear("survey").catchability *= 0.5

    def watching(view):
        for name in ("survey males", "cpue"):
            view.report(name.split()[0] + "_seen", view.series(name).values[-1])
        return 2.5

    usual, changed = run(watching), run(watching, effects=[halving])
    assert changed["survey_seen"] / usual["survey_seen"] == pytest.approx([1, 0.5])
    assert changed["cpue_seen"] == pytest.approx(usual["cpue_seen"])


@pytest.mark.parametrize(
    ("rule", "effects"),
    [
        (lambda view: view.series("sumer catch"), ()),
        (lambda view: view.assessment.seen_by("sumer"), ()),
        ("no-fishing", [lambda state: state.processes.gear("sumer")]),
    ],
)
def test_a_misspelt_name_is_bad_input_with_the_nearest_choice(rule, effects):
    with pytest.raises((mse.InputError, mse.RunError), match=f"{LAST + 1}.*Did you mean 'summer"):
        run(rule, 1, effects)
