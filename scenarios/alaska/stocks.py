"""The stocks of the study, and the scenario that each one meets."""

from typing import Any, NamedTuple

import mse

FEDERAL, STATE, UNFISHED = "federal", "state", "no-fishing"
STEADY, FALLING = "steady", "falling"
YEARS, ABC_BUFFER = 30, 0.2
DECLINE = {"final_share": 0.5, "duration": 20}


class Stock(NamedTuple):
    title: str
    folder: str  # of its GMACS files
    bundled: str | None  # without a bundled stock, the truth is our fit of those files
    state_rule: dict[str, Any] | None
    share_of_replicates: float = 1.0


STOCKS = (
    Stock("Bristol Bay red king", "bbrkc", "bristol-bay-red-king", {"rule": "adfg-bristol-bay"}),
    Stock("St Matthew blue king", "smbkc", "st-matthew-blue-king", {"rule": "adfg-st-matthew"}),
    Stock("Aleutian golden king, east", "aigkc_eag", "aleutian-golden-king-east", {"rule": "adfg-aleutian"}),
    Stock(
        "Aleutian golden king, west",
        "aigkc_wag",
        "aleutian-golden-king-west",
        {"rule": "adfg-aleutian", "max_rate": 0.2},
    ),
    Stock("Norton Sound red king", "nsrkc", "norton-sound-red-king", None),
    Stock("Tanner", "tanner", None, {"rule": "adfg-tanner"}, 0.5),  # its refit costs as much as all the others'
)


def recruitment_years(truth: mse.ConditionedStock) -> tuple[int, int]:
    """Those that the stock's reference points average."""
    status = mse.stock_status(truth)
    years = status.years[
        truth.settings.reference.recruitment_years.positions(truth.first_year, len(status.recruitment))
    ]
    return int(years[0]), int(years[-1])


def scenario(stock: Stock, truth: mse.ConditionedStock) -> dict[str, Any]:
    strategies = {
        FEDERAL: {"rule": "federal", "abc_buffer": ABC_BUFFER},
        STATE: stock.state_rule,
        UNFISHED: {"rule": "no-fishing"},
    }
    return {
        "stock": truth,
        "years": YEARS,
        "operating_models": {
            STEADY: {"model": "resampled"},
            FALLING: {"model": "declining", "b35_follows": False, **DECLINE},
        },
        "strategies": {label: table for label, table in strategies.items() if table},
    }
