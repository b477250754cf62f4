import numpy as np
import pytest
from random_stocks import FIRST, random_stock
from toy import bundled

from mse.stock.data.cut import cut_at, settings_at
from mse.stock.stock import Stock
from mse.stock.structure import Structure


def test_a_cut_drops_later_events_and_curves_and_averages_the_measured_curves_anew():
    whole = bundled("snow-crab-2025").settings
    cut, curves = settings_at(whole, 2019), whole.maturation.by_year
    assert list(cut.natural_mortality.events.years) == [2018] and max(cut.maturation.by_year) == 2018
    measured = [year for year in range(1988, 2019) if year not in (2007, 2011, 2013, 2015)]
    assert cut.maturation.probability.male == pytest.approx(np.mean([curves[year].male for year in measured], axis=0))
    assert cut.maturation.by_year[1982].male == cut.maturation.probability.male
    assert cut.maturation.probability.female == whole.maturation.probability.female
    assert (cut.reference.bycatch_years.first, cut.reference.bycatch_years.last) == (2008, 2018)


def test_a_mean_curve_that_saw_later_years_leaves_no_trace():
    whole, other = bundled("snow-crab-2025").settings, [0.3] * 22
    stand_ins = [
        year for year, curves in whole.maturation.by_year.items() if curves.male == whole.maturation.probability.male
    ]
    changes = {f"maturation.by_year.{year}.male": other for year in (*stand_ins, 2010, 2020)}
    assert settings_at(whole.changed(changes | {"maturation.probability.male": other}), 2010) == settings_at(
        whole, 2010
    )


@pytest.mark.parametrize("seed", range(4))
def test_nothing_later_remains_of_any_general_stock(seed):
    year = FIRST + 3
    cut = cut_at(Stock(*random_stock(seed)), year)
    settings, seen = cut.settings, cut.observations
    assert settings.last_year == year - 1 and seen.year[-1] == year and not settings.weight.by_year
    assert len(seen.tags) == 1
    for series in Structure(settings).named.values():
        if series.is_sampled and series.delay:
            assert np.isnan((seen.sizes if series.keys.measures == "sizes" else seen.amounts)[-1, series.column]).all()
    for key, node, _ in settings.nodes():
        if yearly := getattr(node, "yearly", None):
            assert key.startswith("surveys") and yearly.last_year == year
