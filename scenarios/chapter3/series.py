"""Recruitment, biomass and climate, lined up by fertilisation year."""

from pathlib import Path

import numpy as np
import pandas as pd

import mse
from scenarios.chapter3.regression import standardised

YEARS = range(1979, 2004)
LAG = 4  # recruitment[y] was fertilised in y - 4, and enters at the survey of y + 1

FEMALES, MALES = "Female survey biomass", "MMB at mating"
PDO, SST, WIND = "Winter PDO", "Winter SST, south (substitute)", "South-east wind (substitute)"
INDICES = {
    "pdo_winter.csv": {"pdo_mantua_djf": PDO},
    "annual_indices.csv": {
        "sst_south_ndjfm_c": SST,
        "wind_se_oct_apr": WIND,
        "sst_north_ndjfm_c": "Winter SST, north",
        "wind_nw_oct_apr": "North-west wind",
        "alpi_million_km2": "Aleutian Low Pressure Index",
        "arctic_oscillation_djf": "Winter Arctic Oscillation",
        "cold_pool_km2": "Cold pool area",
        "summer_bottom_temperature_c": "Summer bottom temperature",
        "summer_surface_temperature_c": "Summer surface temperature",
    },
    "bering_climate_indices.csv": {
        "north_pacific_index_winter": "North Pacific Index, winter",
        "north_pacific_index_spring_summer": "North Pacific Index, spring and summer",
        "ice_cover": "Ice cover",
        "strong_wind_days": "Strong winds",
        "wind_mixing_may_anomaly": "Wind mixing, May",
        "wind_mixing_mooring2_anomaly": "Wind mixing, mooring 2",
    },
}
# Other seasons and versions of the indices above, and one of unknown place and season.
UNUSED = [
    *("pdo_mantua_ndjfm", "pdo_ncei_djf", "pdo_ncei_ndjfm", "pdo_winter", "pdo_summer", "pdo_annual"),
    *("arctic_oscillation", "bottom_temperature_c", "sst_c"),
]


def read_climate(folder: Path) -> pd.DataFrame:
    """Each index in the year of settlement, which follows fertilisation."""
    tables = []
    for file, labels in INDICES.items():
        columns = {"year": int} | dict.fromkeys(labels, float)
        table = mse.read_table(folder / file, columns, key=["year"], unused=UNUSED)
        table = table.set_index(table["year"] - 1).reindex(YEARS)
        for column, label in labels.items():
            missing = table.index[table[column].isna()] + 1
            if len(missing) > (0 if label in (PDO, SST, WIND) else len(YEARS) // 5):
                raise mse.InputError(f"{folder / file}: '{column}' has no value for {missing.tolist()}. Add them.")
        tables.append(table[list(labels)].rename(columns=labels))
    return pd.concat(tables, axis=1)


def regression_table(stock: mse.StockStatus, climate: pd.DataFrame, lag: int = LAG) -> pd.DataFrame:
    """Log recruitment in thousands of each sex, as the source has it, and the standardised covariates."""
    positions = np.array(YEARS) - stock.years[0]
    biomass = pd.DataFrame({FEMALES: stock.survey_fmb[positions], MALES: stock.mmb[positions]}, climate.index)
    return standardised(biomass.join(climate)).assign(log_recruitment=np.log(1000 * stock.recruitment[positions + lag]))
