import numpy as np
import pytest
from short_stock import short_fit, short_stock
from toy import POT, TRAWL

from mse import FEMALE, InputError
from mse.assessment.diagnostics.profiles import profiles
from mse.assessment.diagnostics.retrospective import check_peels
from mse.assessment.fit import fit
from mse.assessment.model import Model


def test_an_unobserved_bycatch_has_the_geometric_mean_f_of_the_observed_years():
    settings, seen = short_stock()
    seen.catch[:8, 2] = seen.catch[[3, 12], 3] = np.nan
    best = fit(Model(settings, seen))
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
    held = fit(Model(*short_stock(changes={name: {"value": value, "fixed": True}})))
    assert point["converged"] and point["value"] == value
    assert point["ofl"] == pytest.approx(held.model.status().ofl, rel=1e-3)
    assert point["total"] == pytest.approx(held.objective - short_fit().objective, abs=0.1)
