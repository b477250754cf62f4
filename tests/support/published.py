"""The published 2020 fits, loaded into the population model's records."""

import numpy as np
import pandas as pd
from toy import BINS, POT, TRAWL, blank_stock, set_f

from mse.population.dynamics import step
from mse.population.records import MALE

SEXES = ("female", "male")


def published_fit(data, variant):
    """The curves, the years stepped from the published 1982 numbers, and the published tables."""
    base = data / "snow_crab_2020" / "published"
    tables = {path.stem: pd.read_csv(path) for path in (base / variant).glob("*.csv")}
    at_size = tables["selectivity"].groupby(["curve", "sex"])["value"].apply(np.array)
    biology, series = tables["biology_at_size"], tables["time_series"]
    weights = pd.read_csv(base.parent / "weight_at_size.csv").sort_values(["sex", "maturity", "size_mm"])

    curves, calendar = blank_stock(fishery_time=0.625)
    curves.weight = weights["weight_kg"].to_numpy().reshape(2, 2, BINS)
    curves.growth = pd.read_csv(base / "size_transition.csv")["probability"].to_numpy().reshape(2, BINS, BINS)
    curves.recruit_sizes = biology["recruit_proportion"].to_numpy().reshape(2, BINS)
    curves.selectivity[POT] = at_size["pot_discard", "female"], at_size["pot_total_dead", "male"]
    curves.retention[POT, MALE] = at_size["pot_retention", "male"]
    curves.selectivity[TRAWL] = at_size["trawl", "male"]

    numbers = np.zeros((len(series), 2, 2, 2, BINS))
    for (year, sex, maturity, shell), rows in tables["numbers_at_size"].groupby(["year", "sex", "maturity", "shell"]):
        cell = year - 1982, SEXES.index(sex), int(maturity == "mature"), int(shell == "old")
        numbers[cell] = rows["numbers_millions"]
    tables["numbers"] = numbers

    years = calendar.layout.table(len(series))
    years[:] = calendar
    years.natural_mortality = tables["natural_mortality"]["m_per_year"].to_numpy().reshape(-1, 2, 2)
    years.maturation = biology["maturation_probability"].to_numpy().reshape(2, BINS)
    years.recruits = series[["recruits_female_millions", "recruits_male_millions"]].fillna(0)
    fishing, crab = series[["f_pot_female", "f_directed", "f_trawl"]].fillna(0).to_numpy(), numbers[0]
    for year, f in zip(years, fishing, strict=True):
        set_f(year, *f)
        year.numbers[0] = crab
        step(curves, year)
        crab = year.numbers[-1]
    return curves, years, tables
