"""Rebuild the bundled king crab stocks from their GMACS files.

python scenarios/stocks/king_crab.py DATA [NAME ...], where DATA holds the folders named below.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import mse

DRAWS = 500
SOURCE = (
    "Our fit of the model {model} by ADF&G and NOAA, from github.com/GMACS-project/GMACS_Models (commit 4350abd). "
    "Its settings and sampling design are theirs."
)
# The folder, the model, what the stock is, and its legal size (mm), to the edge of a bin.
STOCKS = {
    "bristol-bay-red-king": ("bbrkc", "BBRKC_20260113.25f", "Bristol Bay red king crab", 135),
    "st-matthew-blue-king": ("smbkc", "SMBKC_20250114", "St Matthew Island blue king crab", 120),
    "aleutian-golden-king-east": ("aigkc_eag", "AIGKC_EAG_20250114", "Eastern Aleutian golden king crab", 135.5),
    "aleutian-golden-king-west": ("aigkc_wag", "AIGKC_WAG_20250114", "Western Aleutian golden king crab", 135.5),
    "norton-sound-red-king": ("nsrkc", "NSRKC_20250130", "Norton Sound red king crab", 103.5),
}


def build(name: str, data: Path) -> mse.ConditionedStock:
    folder, model, title, legal_mm = STOCKS[name]
    with tempfile.TemporaryDirectory() as imported:
        stock = mse.condition(mse.import_gmacs(data / folder, imported).folder, observations=False)
    description = f"{title}, {stock.first_year}-{stock.last_year}, Tier {stock.structure.settings.reference.tier}."
    keys = {"name": name, "description": description, "source": SOURCE.format(model=model), "large_male_mm": legal_mm}
    draws, hessian = (values.astype(np.float32).astype(float) for values in (stock.draws[:DRAWS], stock.hessian))
    return replace(stock, settings=stock.settings.changed(keys), draws=draws, hessian=hessian)  # these compress well


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(STOCKS):
        sys.exit(f"{__doc__}The names are {', '.join(STOCKS)}.")
    for chosen in sys.argv[2:] or STOCKS:
        build(chosen, Path(sys.argv[1])).save(Path(__file__).with_name(f"{chosen}.nc"))
