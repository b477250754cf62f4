import numpy as np
import pytest
from short_stock import short_fit, short_stock
from toy import POT, TRAWL

from mse import FEMALE, InputError
from mse.assessment.diagnostics.estimates import derived_tables
from mse.assessment.diagnostics.profiles import check_profiles, profiles
from mse.assessment.diagnostics.retrospective import check_peels
from mse.assessment.fitting.fit import fit
from mse.assessment.model.model import Model
from mse.stock.stock import Stock


def test_an_unobserved_bycatch_has_the_geometric_mean_f_of_the_observed_years():
    settings, seen = short_stock()
    seen.catch[:8, 2] = seen.catch[[3, 12], 3] = np.nan
    best = fit(Model(Stock(settings, seen)))
    females, trawl = np.log(best.model.years.f[:-1, [POT, TRAWL], FEMALE]).T
    assert best.converged
    assert females[:8] == pytest.approx(females[8:].mean(), abs=0.02)
    assert trawl[[3, 12]] == pytest.approx(np.delete(trawl, [3, 12]).mean(), abs=0.05)
    assert best.model.status().ofl == pytest.approx(short_fit().model.status().ofl, rel=0.05)
    with pytest.raises(InputError, match="no observed bycatch"):
        check_peels(best.model, 8)


@pytest.mark.parametrize(("name", "value"), [("natural_mortality.mature", 0.3), ("survey.eras.1989.q", 1.0)])
def test_a_profile_of_a_fixed_parameter_or_on_a_bound_equals_a_fit_with_that_value(name, value):
    point = profiles(short_fit(), {name: [value]}, jobs=1).iloc[0]
    held = fit(Model(Stock(*short_stock(changes={name: {"value": value, "fixed": True}}))))
    assert point["converged"] and point["value"] == value
    assert point["ofl"] == pytest.approx(held.model.status().ofl, rel=1e-3)
    assert point["total"] == pytest.approx(held.objective - short_fit().objective, abs=0.1)


@pytest.mark.parametrize("name", ["mmb_last", "b35", "ofl"])
def test_a_profile_of_a_derived_quantity_rises_by_a_half_at_its_delta_method_standard_error(name):
    best = short_fit()
    best.model.objective(best.x)
    estimate, se = derived_tables(best)[0].set_index("quantity").loc[name, ["value", "se"]]
    values = estimate * np.exp(np.array([-1, 1]) * se / estimate)
    table = profiles(best, {name: values}, jobs=1)
    assert table["converged"].all() and table["total"].mean() == pytest.approx(0.5, rel=0.05)
    assert table[name.removesuffix("_last")].tolist() == pytest.approx(values, rel=1e-4)


def test_no_fit_with_the_same_mmb_is_better_than_the_profile_far_from_the_optimum():
    """Holding q is one way to move MMB, and the profile may take any."""
    held = profiles(short_fit(), {"survey.eras.1989.q": [0.3]}, jobs=1).iloc[0]
    free = profiles(short_fit(), {"mmb": [held["mmb"]]}, jobs=1).iloc[0]
    assert free["converged"] and 1 < free["total"] < held["total"]


@pytest.mark.parametrize(("request_", "message"), [({"ofl": [0, 5]}, "above 0"), ({"OFL": None}, "not mmb, b35, ofl")])
def test_a_faulty_request_for_a_derived_profile_is_refused(request_, message):
    with pytest.raises(InputError, match=message):
        check_profiles(short_fit().model, request_)
