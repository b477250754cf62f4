import numpy as np
import pandas as pd
import pytest
from toy import POT, TRAWL

from mse.assessment.diagnostics.estimates import derived_tables
from mse.assessment.diagnostics.fitted import growth_fits
from mse.assessment.diagnostics.retrospective import retrospective
from mse.assessment.fitting.fit import fit
from mse.assessment.model.model import Model
from mse.population.records import FEMALE, MALE
from mse.stock.folder import read_stock
from mse.stock.stock import Stock, form_of
from scenarios.assessment_2020.published import ADVICE, FOLDERS, STOCKS


def model_of(name, data):
    return Model(read_stock(STOCKS[name], data / "snow_crab_2020"))


def test_from_neutral_starts_the_four_models_follow_the_published_mmb_and_order_of_b35(data):
    found = {}
    for name, folder in FOLDERS.items():
        result = fit(model_of(name, data))
        published = pd.read_csv(data / "snow_crab_2020" / "published" / folder / "time_series.csv")["mmb_mating_kt"]
        found[name] = result.model.status()
        assert result.converged
        assert np.median(abs(found[name].mmb / published[:38] - 1)) < (0.05 if name == "Status quo" else 0.15)
    assert sorted(found, key=lambda name: found[name].b35) == list(ADVICE["b35"].sort_values().index)
    status_quo = found["Status quo"]
    assert [status_quo.b35, status_quo.f35] == pytest.approx(ADVICE.loc["Status quo", ["b35", "f35"]].tolist(), rel=0.1)


@pytest.mark.parametrize("stock", ["Status quo", "Vary q", "Vary both"])
def test_the_official_objectives_catches_of_2020_explain_the_difference_in_the_ofl(data, stock):
    """It fits trawl bycatch to 0 and female discards to 0.01618 kt of deaths, at their mean F, in the unfished year."""
    model = model_of(stock, data)
    y, weights, parameters = model.length - 1, model.stock.settings.weights, model.parameters
    for fleet, sexes, name, series, weight, dying, dead in (
        (TRAWL, [FEMALE, MALE], "trawl", "trawl bycatch", weights.trawl_catch, 0.8, 0),
        (POT, [FEMALE], "female", "female discards", weights.female_catch, 0.3, 0.01618),
    ):
        for sex in sexes:
            parameters.fill(parameters.index[f"mean_f.{name}_fleet"], model.tables.slot("years", y, "f", fleet, sex))
        row = model.tables.record.aggregates[y * len(model.structure.aggregates) + model.structure.named[series].column]
        row.weight, row.observed = weight * dying**2, dead / dying
    ours = derived_tables(fit(model))[0].set_index("quantity")["value"].copy()
    ours["ofl"] -= ours["ofl_male_discards"]
    assert ours[ADVICE.columns].tolist() == pytest.approx(ADVICE.loc[stock].tolist(), rel=0.05)


def test_with_growth_and_free_curves_estimated_the_real_data_converge_and_growth_follows_the_moults(data):
    free = {"at_size": [0.5] * 22, "size50": "none", "slope": "none", "smoothness": 10}
    changes = {"growth": {"estimate": True, "form": "smooth", "breakpoint": {"value": 35, "fixed": True}}}
    changes |= {"growth.join_width.fixed": True, "survey.eras.1982": free, "experiments.availability.2010": "empirical"}
    changes |= {"survey.eras.1982.q.fixed": True, "natural_mortality.events.years.2018": ["immature male"]}
    settings = model_of("Status quo", data).stock.settings.changed(changes)
    result = fit(Model(Stock(settings, form_of(settings).read(data / "snow_crab_2020", settings).observations)))
    moults = growth_fits(result.model)
    assert result.converged
    assert (moults["predicted"] / moults["observed"]).groupby(moults["sex"]).median().tolist() == pytest.approx(
        [1, 1], abs=0.1
    )


def test_the_study_names_the_folder_that_it_lacks(cli, tmp_path):
    ran = cli("reproduce", "assessment-2020", "--data", tmp_path, "--out", tmp_path / "out")
    assert ran.exit_code == 2 and "snow_crab_2020" in ran.stderr


def test_a_peel_does_not_keep_a_poorer_optimum(data):
    """From neutral starting values alone, this one stops 8.7 units higher, with four times the full fit's MMB."""
    peel = retrospective(fit(model_of("Vary M", data)), 1, jobs=1)[0].loc[1]
    assert peel["converged"] and peel["relative_error"] == pytest.approx(0.24, abs=0.02)


def test_an_estimated_two_piece_breakpoint_does_not_stop_on_a_kink(data):
    """With a sharp corner, it stopped on a measured size of 64.7 mm with a gradient of 0.3."""
    growth = {"estimate": True, "breakpoint": 60, "slope_above": {"female": 1.2, "male": 1.22}}
    settings = model_of("Status quo", data).stock.settings.changed({"growth": growth})
    assert (
        fit(Model(Stock(settings, form_of(settings).read(data / "snow_crab_2020", settings).observations))).faults == []
    )
