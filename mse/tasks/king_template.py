"""A made-up king crab stock, with a history from which observations can be simulated."""

import tomllib
from importlib.resources import files

import numpy as np

from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.stock.conditioned import ConditionedStock
from mse.stock.data.series import SeriesData
from mse.stock.settings.general import GeneralSettings
from mse.stock.stock import Stock
from mse.stock.structure import Structure

CVS = {"landings": 0.05, "discards": 0.1, "bycatch": 0.2, "cpue": 0.1}
SAMPLE_SIZE = 200
MEAN_RECRUITS = 2.0  # millions
FIRST_NUMBERS = (1.6, 1.4, 1.2, 1.1, 0.9, 0.7, 0.5, 0.3, 0.15)  # millions
POT_F = {1995: 0.3, 2003: 0.9, 2010: 0.25, 2024: 0.4}  # rising, cut back, and then eased
TRAWL_F = 0.01
CPUE_Q = 8.0  # crab in a pot, for each million that are legal


def king_settings_text() -> str:
    return files("mse.tasks").joinpath("templates/king_stock.toml").read_text(encoding="utf-8")


def king_stock(seed: int) -> ConditionedStock:
    """The truth behind the template: its settings' values, and recruits that `seed` draws."""
    settings = GeneralSettings.model_validate(tomllib.loads(king_settings_text()))
    structure, years = Structure(settings), range(settings.first_year, settings.last_year + 1)
    counts = len(settings.size_mm), structure.own_aggregates, len(structure.sizes)
    design = SeriesData.blank(settings.first_year, settings.last_year + 1, *counts)
    design.amounts[:-1], design.cv[:-1] = (
        1,
        [CVS[series.name] for series in structure.aggregates[: structure.own_aggregates]],
    )
    design.sizes[:-1], design.sample_size[:-1] = 1, SAMPLE_SIZE

    recruits = MEAN_RECRUITS * np.random.default_rng(seed).lognormal(0, settings.recruitment.sd, len(years))
    values = {"mean_recruitment": MEAN_RECRUITS, "series.cpue.q": CPUE_Q}
    values |= {f"initial.new male[{size:g}]": n for size, n in zip(settings.size_mm, FIRST_NUMBERS, strict=True)}
    for year, number in zip(years, recruits.tolist(), strict=True):
        pot_f = float(np.interp(year, list(POT_F), list(POT_F.values())))
        values |= {f"recruitment[{year}]": number, f"f.pot[{year}]": pot_f, f"f.trawl[{year}]": TRAWL_F}
    values = Model(Stock(settings, design), known=EarlierEstimates(values), estimate=False).parameters.by_name()
    return ConditionedStock(settings, design, False, values, (), np.zeros((0, 0)), np.zeros((1, 0)))
