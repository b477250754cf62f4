import pytest
from toy import bundled

import mse
from mse import InputError, InputWarning
from mse.stock.checks.windows import check_window
from mse.stock.settings.parameter import Window

pytestmark = pytest.mark.filterwarnings("error::mse.InputWarning")
KNOWN = range(1980, 2010)


@pytest.mark.parametrize(
    "window",
    [
        {"first": 2019},
        {"first": 2009, "skip_last": 1},
        {"skip_last": 30},
        {"first": 2008, "last": 2019},
        {"recent": 99},
    ],
)
def test_a_window_that_the_data_mostly_lack_is_refused(window):
    with pytest.raises(InputError, match=r"here: this window.*1980-2009"):
        check_window(Window(**window), KNOWN, "here")


@pytest.mark.parametrize(
    ("window", "left"),
    [({"first": 1975}, 30), ({"first": 2000, "last": 2012}, 10), ({"first": 2000, "recent": 12}, 10)],
)
def test_a_shortened_window_is_named(window, left):
    with pytest.warns(InputWarning, match=f"leaves {left}"):
        check_window(Window(**window), KNOWN, "here")


def test_a_window_may_be_completed_by_the_simulated_years():
    check_window(Window(first=2000, last=2030), KNOWN, "here", to_come=21)
    check_window(Window(first=1980, last=2009, skip_last=1, recent=5), KNOWN, "here")


@pytest.mark.parametrize("side", ["truth", "assumptions"])
@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("growth.slope.male", 0.16, "growth.slope = 0.16, males would shrink"),
        ("growth.intercept", -20, "females would shrink"),
        ("growth.slope", 11.6, "more than double"),
        ("natural_mortality.mature", 23, "natural_mortality.mature: an M of 23"),
        ("survey.eras.1989.q", 80, "not a percentage"),
        ("reference.recruitment_years.first", 2019, "recruitment_years: this window holds none"),
        ("reference.mortality_years.first", 2011, "mortality_years: this window holds none"),
    ],
)
def test_a_scenario_cannot_make_the_stock_impossible(side, key, value, message):
    model, strategy = {"model": "resampled"}, {"rule": "tier3"}
    (model if side == "truth" else strategy)[side] = {key: value}
    scenario = {"stock": bundled(), "operating_models": {"o": model}, "strategies": {"s": strategy}}
    with pytest.raises(InputError, match=f"{side}: .*{message}"):
        mse.run(scenario, replicates=1, years=1, jobs=1)
