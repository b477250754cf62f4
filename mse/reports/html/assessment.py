"""An assessment's folder: its tables as CSV, and one HTML page."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from mse.files.atomic import check_writable, make_folder, replacing
from mse.population.status import StockStatus
from mse.reports.figures import estimates, fits, refits
from mse.reports.html.page import render_page, write_text
from mse.reports.text.assessment import sections_of, verdict_of
from mse.reports.text.formats import write_csv
from mse.stock.settings.toml_text import toml_text
from mse.stock.stock import AnySettings
from mse.stock.tables.table_folder import years_used_text

REPORT = "report.html"
TABLES = (
    *("reference_points", "time_series", "objective", "parameters", "correlations", "mortality_and_q", "curves"),
    *("population", "fitted_amounts", "fitted_sizes", "fitted_growth", "fitted_tags", "reweighting"),
    "retrospective",
    *("retrospective_mmb", "jitter", "optima", "profiles", "index_test", "projections", "years_used"),
)


def check_folder(folder: Path, force: bool) -> None:
    make_folder(folder)
    for name in (REPORT, *(f"{table}.csv" for table in TABLES)):
        check_writable(folder / name, force)


def write_assessment(
    folder: Path,
    settings: AnySettings,
    status: StockStatus,
    objective: float,
    faults: Sequence[str],
    warnings: Sequence[str],
    tables: dict[str, pd.DataFrame],
) -> None:
    parameters = tables["parameters"]
    page = render_page(
        "assessment.html.jinja",
        title=f"Assessment of {settings.name}",
        settings=settings,
        status=status,
        objective=objective,
        converged=not faults,
        warnings=warnings,
        tables=tables,
        verdict=verdict_of(settings, objective, faults, parameters),
        sections=sections_of(settings, status.tier, tables),
        constants=parameters[~parameters["parameter"].str.contains("[", regex=False)].drop(columns="gradient"),
        settings_text=toml_text(settings),
        estimates=estimates,
        fits=fits,
        refits=refits,
    )
    for name in TABLES:
        if name in tables:
            with replacing(folder / f"{name}.csv") as temporary:
                table = tables[name]
                write_csv(years_used_text(table) if name == "years_used" else table, temporary)
        else:  # an earlier assessment's table would pass for this one's
            (folder / f"{name}.csv").unlink(missing_ok=True)
    write_text(folder / REPORT, page)
