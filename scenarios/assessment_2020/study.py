"""mse reproduce assessment-2020"""

import math
from pathlib import Path

import pandas as pd

import mse
from scenarios.assessment_2020 import figures, published
from scenarios.paper import Comparison, Paper, number, ours

STATUS_QUO = "Status quo"
TOLERANCES = {"mmb_last": 0.15, "b35": 0.10, "f35": 0.10, "fofl": 0.15, "ofl": 0.15}
LABELS = {"mmb_last": "MMB in 2019 (kt)", "b35": "B35 (kt)", "f35": "F35", "fofl": "FOFL", "ofl": "OFL (kt)"}


def reproduce(out: Path, data: Path, replicates: int = 20, jobs: int | None = None) -> pd.DataFrame:
    """The 2020 assessment and its variants with yearly M and q, beside the published fits.

    `replicates` is the number of jittered fits of each model.
    """
    folder, paper = data / "snow_crab_2020", Paper(__package__, out)
    if not folder.is_dir():
        raise mse.InputError(f"{data} has no folder snow_crab_2020. --data is the parent of the data sets' folders.")
    official = {model: _published_mmb(folder / "published" / name) for model, name in published.FOLDERS.items()}
    fits = {model: _assess(stock, folder, replicates, jobs) for model, stock in published.STOCKS.items()}
    found = {model: fit.to_dict() for model, fit in fits.items()}
    ratios = {
        model: fit.tables["time_series"].set_index("year")["mmb"] / official[model] for model, fit in fits.items()
    }
    advice = {model: _compare_advice(paper, model, found[model]) for model in fits}
    mmb_errors = (pd.DataFrame(ratios) - 1).abs().median()
    checks = _checks(paper, found, mmb_errors, advice[STATUS_QUO])
    paper.figure("estimates", figures.estimates(fits, ratios))
    paper.figure("refits", figures.refits(fits))
    return paper.write(
        checks=checks,
        advice=_side_by_side(
            {model: {LABELS[key]: row for key, row in rows.items()} for model, rows in advice.items()}
        ),
        terms=_side_by_side({model: _compare_terms(paper, model, found[model]) for model in fits}, digits=1),
        refits=pd.DataFrame({model: _refit_summary(fit) for model, fit in fits.items()}).rename_axis(" "),
        found=found,
        mmb_errors=mmb_errors,
        published_b35=published.ADVICE["b35"],
        status_quo=advice[STATUS_QUO],
        published_terms=published.TERMS,
        ratios=ratios,
        trawl_weight=dict(fits[STATUS_QUO].settings.weights)["trawl_catch"],
        last_m={model: fit.tables["mortality_and_q"]["m_mature_male"].iloc[-1] for model, fit in fits.items()},
        replicates=replicates,
        peels=published.PEELS,
        published_rho=published.MOHNS_RHO,
    )


def _published_mmb(folder: Path) -> pd.Series:
    path = folder / "time_series.csv"
    try:
        return pd.read_csv(path, index_col="year", encoding="utf-8")["mmb_mating_kt"].loc[:2019]
    except (OSError, KeyError, ValueError):
        raise mse.InputError(f"{path}: the study needs this table, with year and mmb_mating_kt.") from None


def _assess(stock: str, folder: Path, jitter: int, jobs: int | None) -> mse.Assessment:
    fit = mse.assess(stock, data=folder, retro=published.PEELS, jitter=jitter, jobs=jobs)
    if not fit.converged:
        raise mse.RunError(f"The fit of {stock} did not converge: {'; '.join(fit.faults)}.")
    return fit


def _compare_advice(paper: Paper, model: str, found: dict) -> dict[str, Comparison]:
    """The published OFL leaves out dead male discards, so ours does here."""
    values = found | {"ofl": found["ofl"] - found["ofl_male_discards"]}
    # No `se`: both fits rest on the same data, so the estimate's uncertainty excuses no difference between them.
    return {
        key: paper.compare(
            "1", key, published.ADVICE[key][model], values[key], operating_model=model, tolerance=tolerance
        )
        for key, tolerance in TOLERANCES.items()
    }


def _compare_terms(paper: Paper, model: str, found: dict) -> dict[str, Comparison]:
    return {
        str(term): paper.compare(
            "2", str(term), value, found["terms"][term], operating_model=model, tolerance=0.05, margin=1
        )
        for term, value in published.TERMS.T[model].to_dict().items()
    }


def _side_by_side(by_model: dict[str, dict[str, Comparison]], digits: int = 2) -> pd.DataFrame:
    cells = {
        model: {name: f"{ours(row, digits)} / {number(row.published, digits)}" for name, row in rows.items()}
        for model, rows in by_model.items()
    }
    return pd.DataFrame(cells).rename_axis("Ours / published")


def _checks(
    paper: Paper, found: dict[str, dict], mmb_errors: pd.Series, status_quo: dict[str, Comparison]
) -> list[tuple[str, str, bool]]:
    """Each criterion, what was found, and whether it holds."""
    checks: list[tuple[str, str, bool]] = []

    def check(
        model: str, metric: str, claim: str, value: float, text: str, holds: bool, source: float = math.nan
    ) -> None:
        paper.compare("criteria", metric, source, value, operating_model=model, agrees=holds)
        checks.append((f"{model}: {claim}", text, bool(holds)))

    for model in found:
        limit, error = 0.05 if model == STATUS_QUO else 0.15, mmb_errors[model]
        check(model, "mmb_mare", f"MMB within {limit:.0%} in the median year", error, f"{error:.1%}", error <= limit)
    for key, name in (("b35", "B35"), ("f35", "F35"), ("ofl", "the OFL, like for like,")):
        row, claim = status_quo[key], f"{STATUS_QUO}: {name} within {TOLERANCES[key]:.0%}"
        checks.append((claim, f"{row.ours / row.published - 1:+.1%}", bool(row.agrees)))
    for key, quantity, source in (
        ("mohns_rho_survey", "survey MMB, as in the source,", published.MOHNS_RHO),
        ("mohns_rho", "MMB at mating", math.nan),
    ):
        rho = {model: values[key] for model, values in found.items()}
        base = rho.pop(STATUS_QUO)
        check(STATUS_QUO, key, f"Mohn's rho of {quantity} is positive", base, number(base), base > 0, source)
        for model, value in rho.items():
            check(model, key, "that rho is nearer zero", value, number(value), abs(value) < abs(base))
    order = sorted(found, key=lambda model: found[model]["b35"])
    same = order == list(published.ADVICE["b35"].sort_values().index)
    check("All four", "b35_order", "the published ordering of B35", same, " < ".join(order), same, 1)
    return checks


def _refit_summary(fit: mse.Assessment) -> dict[str, str]:
    peels, starts = fit.tables["retrospective"][1:], fit.tables["jitter"]
    usable, good = peels[peels["converged"]], starts[starts["converged"]]
    change = good["objective"] - fit.objective

    def spread(values: pd.Series, digits: int) -> str:
        return f"{number(values.min(), digits)} to {number(values.max(), digits)}"

    return {
        "Peels that converged": f"{len(usable)} of {len(peels)}",
        "Their errors in survey MMB": spread(usable["survey_error"], 2),
        "Their errors in MMB at mating": spread(usable["relative_error"], 2),
        "Jittered fits that converged": f"{len(good)} of {len(starts)}",
        "Optima that they reached": str(len(fit.tables["optima"])),
        "Their objective, less the reported one": spread(change, 2),
        "Their MMB in 2019 (kt)": spread(good["mmb"], 1),
        "Their B35 (kt)": spread(good["b35"], 1),
        "Their OFL, all deaths (kt)": spread(good["ofl"], 1),
    }
