import numpy as np
import pytest
from published import published_fit
from toy import BINS, FISHERY, POT, TRAWL, set_f

from mse.population.history import history_layout, summarise
from mse.population.productivity import Productivity, Proxy
from mse.population.records import BIOMASS, DISCARDED, MALE, RETAINED
from mse.population.status import StockStatus

# Exact-root F35 and B35, and the published OFL with the male discards that it leaves out.
REFERENCE_POINTS = {
    "": (1.23179, 121.471, 88.904, 12.692),
    "vary_q": (1.94168, 137.539, 77.079, 14.342),
    "vary_m": (6.31749, 17.821, 70.879, 28.407),
    "vary_both": (13.4395, 27.670, 14.720, 9.707),
}
PUBLISHED_TARGETS = {"": (1.23177, 121.473), "vary_q": (1.9411, 137.561), "vary_m": (6.28969, 17.849)} | {
    "vary_both": (12.4556, 28.056)
}


def status_of(curves, years, tables):
    history = history_layout(BINS).table(len(years))
    for year, row in zip(years, history, strict=True):
        summarise(curves, year, row)
    value = tables["parameters"].set_index("parameter")["value"]
    typical = years[-1].copy()
    typical.natural_mortality = years.natural_mortality[-5:].mean(axis=0)
    set_f(typical, value["geometric_mean_f_pot_discard"], 0, value["geometric_mean_f_trawl"])
    typical.recruits = 1
    productivity = Productivity(curves, typical, Proxy())
    return StockStatus(curves, years[-1], productivity, history, 1982, 38, history.recruitment[:38].mean())


@pytest.mark.parametrize("variant", REFERENCE_POINTS)
def test_published_numbers_at_size_and_mmb_are_reproduced(data, variant):
    curves, years, tables = published_fit(data, variant)
    np.testing.assert_allclose(years.numbers[:, 0], tables["numbers"], rtol=1e-4, atol=1e-12)
    series = tables["time_series"][:-1]
    np.testing.assert_allclose(status_of(curves, years, tables).mmb, series["mmb_mating_kt"], rtol=1e-4)
    males = years.catch[:-1, POT, MALE, BIOMASS]
    np.testing.assert_allclose(males[:, RETAINED], series["predicted_retained_kt"], rtol=1e-4)
    np.testing.assert_allclose(males[:, DISCARDED], series["predicted_male_discard_dead_kt"], rtol=1e-4)


@pytest.mark.parametrize("variant", REFERENCE_POINTS)
def test_published_reference_points_are_reproduced(data, variant):
    curves, years, tables = published_fit(data, variant)
    status = status_of(curves, years, tables)
    f35, b35, ofl, male_discards = REFERENCE_POINTS[variant]
    assert status.f35 == pytest.approx(f35, rel=1e-3)
    assert status.b35 == pytest.approx(b35, rel=1e-3)
    # The published trawl deaths ignore competition with the pots, so swap ours for those before comparing.
    ours, now = status.control_rule(*PUBLISHED_TARGETS[variant]).total_catch, status._now
    exposed = (now.numbers[FISHERY].sum(axis=2) * curves.weight).sum(axis=1)
    alone = (exposed * -np.expm1(-now.f[TRAWL, :, None] * curves.selectivity[TRAWL])).sum()
    assert now.catch[POT, MALE, BIOMASS, DISCARDED] == pytest.approx(male_discards, rel=1e-3)
    assert ours - now.catch[TRAWL, :, BIOMASS].sum() + alone == pytest.approx(ofl + male_discards, rel=1e-3)
