"""Import the 2025 assessment, project its official parameters, refit it, and compare all three with the report."""

import math
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import mse
from scenarios.assessment_2025.management import management
from scenarios.assessment_2025.observations import compare_observations, read_columns
from scenarios.paper import Paper

LARGE_MM = 95
# Table 12 of Szuwalski and Adams (2025).
TABLE_12: dict[str | float, dict[str, float]] = {
    "mature": {"b35": 180.06, "f35": 39.52, "status": 0.88, "ofl": 44.29},
    LARGE_MM: {"b35": 93.52, "f35": 0.73, "status": 0.32, "ofl": 3.26},
}
CURRENCIES: dict[str | float, str] = {"mature": "all mature males", LARGE_MM: f"over {LARGE_MM} mm"}
MMB_TOLERANCE, FIT_TOLERANCE = 1e-4, 0.02
# Of the reference points. Those over 95 mm are published for another fit.
POINT_TOLERANCES, LARGE_TOLERANCE = {"official parameters": 0.001, "our fit": 0.05}, 0.2
ROUNDING = 0.005  # of Table 12
PEAK_YEAR = 2018  # the last survey before the collapse
RECENT_YEARS = (10, 5)


def reproduce(out: Path, data: Path) -> pd.DataFrame:
    """The 2025 GMACS assessment, imported and refitted, with Tier 4 and the maximin target."""
    source, paper = data / "snow_crab_2025", Paper(__package__, out)
    with tempfile.TemporaryDirectory() as folder:
        imported = mse.import_gmacs(source / "gmacs", folder)
        if imported.official is None or imported.comparison is None:
            raise mse.InputError(f"{source / 'gmacs'}: this study needs GMACS's output file, Gmacsall1.out.")
        tables = compare_observations(paper, Path(folder), source)
        own = mse.condition(folder)  # raises unless the fit converges
    fits = {"official parameters": imported.official, "our fit": own}
    series = read_columns(source / "published" / "time_series.csv", ["year", "mmb_mating_kt"])
    official_mmb = series["mmb_mating_kt"].dropna().to_numpy()
    paper.figure("fit", _figure(fits))
    return paper.write(
        tables=tables,
        notes=imported.notes.query("treatment == 'approximated'")["setting"].tolist(),
        terms=imported.comparison.query("kind == 'term'"),
        deaths={name: _points(mse.stock_status(stock)) for name, stock in fits.items()},
        parameters=len(own.estimated),
        **_compare_series(paper, fits, official_mmb),
        points=_compare_reference_points(paper, fits),
        maturation=_maturation(paper, own),
        management=management(paper),
    )


def _compare_series(paper: Paper, fits: dict[str, mse.ConditionedStock], official_mmb: np.ndarray) -> dict[str, Any]:
    official, own = (mse.stock_status(stock) for stock in fits.values())
    worst, ratios = np.abs(official.mmb / official_mmb - 1).max(), own.mmb / official_mmb
    median = float(np.median(np.abs(ratios - 1)))
    kept = [_share_left(status) for status in (official, own)]
    return {
        "official_mmb": paper.compare(
            "MMB", "largest_relative_error", 0, worst, strategy="official parameters", agrees=worst <= MMB_TOLERANCE
        ),
        "own_mmb": paper.compare(
            "MMB", "median_relative_error", 0, median, strategy="our fit", agrees=median <= FIT_TOLERANCE
        ),
        "ratios": ratios,
        "collapse": paper.compare("collapse", "lowest_survey_mmb_over_2018", *kept, strategy="our fit"),
        "peak_year": PEAK_YEAR,
        "mortality": _mortality(fits),
    }


def _share_left(status: mse.StockStatus) -> float:
    since_peak = status.survey_mmb[status.years >= PEAK_YEAR]
    return float(since_peak.min() / since_peak[0])


def _mortality(fits: dict[str, mse.ConditionedStock]) -> pd.DataFrame:
    """M of males, at its base and in the events."""
    rows = {}
    for name, stock in fits.items():
        mature = stock.estimates["natural_mortality.mature_male"]
        base = {"immature": mature * stock.estimates["natural_mortality.immature_male_ratio"], "mature": mature}
        rows[name] = {f"{maturity}, base": m for maturity, m in base.items()}
        for year, maturity in product(range(PEAK_YEAR, stock.last_year), base):
            if (multiplier := f"natural_mortality.{maturity}_male_multiplier[{year}]") in stock.estimated:
                rows[name][f"{maturity}, {year}"] = base[maturity] * stock.estimates[multiplier]
    return pd.DataFrame(rows).rename_axis("M of males (per year)")


def _points(status: mse.StockStatus) -> dict[str, float]:
    return {"b35": status.b35, "f35": status.f35, "status": status.at_fofl.mmb / status.b35, "ofl": status.ofl}


def _compare_reference_points(paper: Paper, fits: dict[str, mse.ConditionedStock]) -> dict[Any, dict[str, dict]]:
    """By currency, quantity and fit, and by GMACS's conventions."""
    rows: dict[Any, dict[str, dict]] = {}
    for currency, published in TABLE_12.items():
        rows[currency] = {metric: {} for metric in published}
        for name, stock in fits.items():
            for metric, ours in mse.gmacs_reference_points(stock, currency=currency)._asdict().items():
                tolerance = POINT_TOLERANCES[name] if currency == "mature" else LARGE_TOLERANCE
                rows[currency][metric][name] = paper.compare(
                    "Table 12",
                    metric,
                    published[metric],
                    ours,
                    operating_model=CURRENCIES[currency],
                    strategy=name,
                    agrees=abs(ours - published[metric]) <= tolerance * published[metric] + ROUNDING,
                )
    return rows


def _maturation(paper: Paper, stock: mse.ConditionedStock) -> pd.DataFrame:
    """Reference points over 95 mm with the curve of 1982, as in the official fit, and with recent ones."""
    last = stock.last_year
    windows: dict[str, Any] = {str(stock.first_year): "none"} | {
        f"mean of {last - count + 1}-{last}": {"first": last - count + 1, "last": last} for count in RECENT_YEARS
    }
    rows = {}
    for label, window in windows.items():
        settings = stock.settings.changed({"reference.maturation_years": window})
        rows[label] = _points(mse.stock_status(replace(stock, settings=settings), currency=LARGE_MM))
        for metric, value in rows[label].items():
            paper.compare("maturation", metric, math.nan, value, operating_model=CURRENCIES[LARGE_MM], strategy=label)
    return pd.DataFrame(rows).T


def _figure(fits: dict[str, mse.ConditionedStock]) -> Figure:
    figure = Figure(figsize=(9, 6), layout="constrained")
    axes = figure.subplots(2, 2, sharex=True).ravel()
    for (name, stock), style in zip(fits.items(), ({"color": "0.2"}, {"color": "#d55e00", "ls": "--"}), strict=True):
        every, large = (mse.stock_status(stock, currency=currency) for currency in CURRENCIES)
        panels = {
            "All mature males at mating (kt)": every.mmb,
            f"Mature males over {LARGE_MM} mm at mating (kt)": large.mmb,
            "Male recruits (millions)": every.recruitment,
            "Directed F (capture, per year)": every.fishing_mortality,
        }
        for panel, (title, values) in zip(axes, panels.items(), strict=True):
            panel.plot(every.years[: len(values)], values, label=name.capitalize(), **style)
            panel.set_title(title, loc="left", fontsize="medium")
    for panel in axes:
        panel.set_ylim(bottom=0)
        panel.spines[["top", "right"]].set_visible(False)
    axes[0].legend(frameon=False)
    figure.supxlabel("Survey year", fontsize="medium")
    return figure
