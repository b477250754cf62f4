"""Fit a stock once, with the diagnostics and advice of a stock assessment."""

import logging
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated
from warnings import catch_warnings, warn

import pandas as pd
from pydantic import Field
from threadpoolctl import threadpool_limits

from mse.assessment.diagnostics import estimates, fitted
from mse.assessment.diagnostics.jitter import SAME_OBJECTIVE, jitter, optima
from mse.assessment.diagnostics.profiles import check_profiles, profiles
from mse.assessment.diagnostics.random_index import check_index, random_indices
from mse.assessment.diagnostics.retrospective import check_peels, retrospective
from mse.assessment.diagnostics.terms import objective_terms
from mse.assessment.fitting.fit import Fit, fit
from mse.assessment.fitting.reweighting import reweight
from mse.assessment.model.model import Model
from mse.assessment.posterior.conditioning import check_estimates, log_findings, with_hessian_draws
from mse.errors import InputError, InputWarning
from mse.files.settings import Settings, validated
from mse.population.harvest import MAX_F
from mse.reports.html.assessment import check_folder, write_assessment
from mse.stock.checks.far_catches import far_catch_warnings, far_catches
from mse.stock.checks.insisting import insisting
from mse.stock.folder import StockFolder, read_folder
from mse.stock.settings.tiers import in_tier
from mse.tasks.projection import project
from mse.tasks.results.assessment import Assessment

ABC_BUFFER = 0.2
REPORTED_MULTIPLES = (1, 0.75, 0.5, 0)

log = logging.getLogger("mse")


class _Options(Settings):
    retro: int = Field(ge=0, le=300)
    jitter: int = Field(ge=0, le=10_000)
    profile: dict[str, tuple[float, ...] | None]
    index_test: int = Field(ge=0, le=100_000)
    abc_buffer: float | None = Field(ge=0, lt=1)
    p_star: float | None = Field(gt=0, le=0.5)
    extra_sigma: float = Field(ge=0, le=3)
    project: tuple[Annotated[float, Field(ge=0)], ...]
    replicates: int = Field(ge=2, le=100_000)
    seed: int = Field(ge=0)
    jobs: int | None = Field(ge=1)


def assess(
    stock: str | Path,
    *,
    data: str | Path | None = None,
    retro: int = 0,
    jitter: int = 0,
    profile: str | Sequence[str] | Mapping[str, Sequence[float] | None] = (),
    index_test: int = 0,
    abc_buffer: float | None = None,
    p_star: float | None = None,
    extra_sigma: float = 0.0,
    project: Sequence[float] | None = None,
    replicates: int = 200,
    out: str | Path | None = None,
    force: bool = False,
    seed: int = 1,
    jobs: int | None = None,
    insist: bool = False,
) -> Assessment:
    """Fit a stock folder or bundled settings from their starting values. Check `converged` on the result.

    `retro`, `jitter` and `index_test` are numbers of peels, scattered starts and random recruitment indices. `profile`
    names parameters, "mmb", "b35" or "ofl", or maps them to values. The ABC is the OFL less `abc_buffer` (20% by
    default), or else follows from `p_star` and `extra_sigma`. `project` lists multiples of the F35 rule, each run for
    ten years and `replicates` times. `out` is a folder for the tables and the report, which by default include four
    such projections. With `insist`, a value that is too large or too small for any crab stock draws only a warning.
    """
    if not isinstance(profile, Mapping):
        profile = dict.fromkeys([profile] if isinstance(profile, str) else profile)
    if project is None:
        project = () if out is None else REPORTED_MULTIPLES
    given = {name: value for name, value in locals().items() if name in _Options.model_fields}
    options = validated(_Options, given, "assess")
    with insisting(insist):
        (read, years_used), table_warnings = _read(stock, data)
    with threadpool_limits(1):
        _check(model := Model(read), options)
        if out is not None:
            check_folder(Path(out), force)
        weighted = reweight(read)
        best = fit(Model(weighted.stock) if weighted.rounds else model)
        if best.converged:
            check_estimates(best)
        evaluations, tables = best.model.evaluations, _main_tables(best, options)
        status = best.model.status()
        if weighted.rounds:
            tables["reweighting"] = pd.DataFrame(weighted.rounds).rename_axis("round").reset_index()
        tables |= _diagnostics(best, options) | {"years_used": years_used}
    others = _warnings(best, tables, options)
    log_findings(weighted.warnings + others, best)
    warnings = table_warnings + weighted.warnings + best.warnings + others
    result = Assessment(
        weighted.stock.settings, status, best.objective, evaluations, best.faults, warnings, tables, table_warnings
    )
    if out is not None:
        write_assessment(Path(out), result.settings, status, best.objective, best.faults, warnings, tables)
    return result


def _read(stock: str | Path, data: str | Path | None) -> tuple[StockFolder, list[str]]:
    """Warnings about the tables are shown before the fit, and kept for the JSON and the report."""
    try:
        with catch_warnings(record=True, action="always", category=InputWarning) as caught:
            folder = read_folder(stock, data)
    finally:
        for warning in caught:
            warn(warning.message, stacklevel=3)
    return folder, [str(warning.message) for warning in caught if warning.category is InputWarning]


def _check(model: Model, options: _Options) -> None:
    if options.abc_buffer is not None and options.p_star is not None:
        raise InputError("Give --abc-buffer or --p-star, not both: each sets the ABC.")
    if options.extra_sigma and options.p_star is None:
        raise InputError("--extra-sigma widens the OFL's distribution for --p-star, so give that too.")
    check_peels(model, options.retro)
    check_profiles(model, options.profile)
    if options.index_test:
        check_index(model)


def _main_tables(best: Fit, options: _Options) -> dict[str, pd.DataFrame]:
    model, (points, series) = best.model, estimates.derived_tables(best)
    ofl, se = points[points["quantity"] == "ofl"][["value", "se"]].to_numpy()[0]
    if options.p_star is None:
        buffer = ABC_BUFFER if options.abc_buffer is None else options.abc_buffer
        abc, basis = (1 - buffer) * ofl, f"{100 * buffer:g}% below the OFL"
    else:
        abc, basis = estimates.abc_by_p_star(ofl, se, options.p_star, options.extra_sigma), f"P* = {options.p_star:g}"
    points.loc[len(points)] = "abc", f"ABC, {basis}", "kt", abc, float("nan")
    points["meaning"] = [in_tier(text, model.structure.settings.reference.tier) for text in points["meaning"]]
    tables = {
        "reference_points": points,
        "time_series": series,
        "objective": pd.DataFrame(objective_terms(model, best.x).items(), columns=["term", "value"]),
        "parameters": estimates.parameter_table(best),
        "correlations": pd.DataFrame(best.correlations, columns=["parameter", "other", "correlation"]),
        "mortality_and_q": estimates.process_table(model),
        "curves": estimates.curve_table(model),
        "population": estimates.numbers_table(model),
        "fitted_amounts": fitted.aggregate_fits(model),
        "fitted_sizes": fitted.size_fits(model),
    }
    return tables | fitted.growth_tables(model)


def _diagnostics(best: Fit, options: _Options) -> dict[str, pd.DataFrame]:
    """Only the jitter makes sense without convergence: it may find the optimum that was missed."""
    tables, seed, jobs, model = {}, options.seed, options.jobs, best.model
    if options.jitter:
        log.info(f"Refitting from {options.jitter} scattered starts.")
        tables["jitter"] = jitter(best, options.jitter, seed, jobs)
        tables["optima"] = optima(tables["jitter"])
    if not best.converged:
        return tables
    if options.retro:
        log.info(f"Fitting {options.retro} peels.")
        tables["retrospective"], tables["retrospective_mmb"] = retrospective(best, options.retro, jobs)
    if options.profile:
        tables["profiles"] = profiles(best, options.profile, jobs)
    if options.index_test:
        tables["index_test"] = random_indices(best, options.index_test, seed, jobs)
    if options.project:
        log.info("Projecting.")
        window = model.settings.reference.recruitment_years.positions(
            model.settings.first_year, model.recruitments_seen
        )
        stock = with_hessian_draws(best, seed)
        tables["projections"] = project(stock, window, options.project, options.replicates, seed, jobs)
    return tables


def _warnings(best: Fit, tables: dict[str, pd.DataFrame], options: _Options) -> list[str]:
    found = far_catch_warnings(far_catches(tables["fitted_amounts"]))
    if math.isinf(tables["reference_points"].set_index("quantity")["value"]["f35"]):
        found.append(f"F35 is infinite: the fishery cannot bring MMB down to B35. The OFL rule uses an F of {MAX_F:g}.")
    if not best.converged and (options.retro or options.profile or options.index_test or options.project):
        found.append("Peels, profiles, the index test and projections need a converged fit, so they were not run.")
    if "jitter" in tables and len(tables["optima"]):
        lowest = tables["optima"].iloc[0]
        if lowest["objective"] < best.objective - SAME_OBJECTIVE:
            found.append(
                f"Jittering found a better fit than the one reported: its objective is lower by "
                f"{best.objective - lowest['objective']:.2f}, and its OFL is {lowest['ofl']:.4g} kt."
            )
    # Another value of a fixed parameter may well fit better: that is no missed optimum.
    fixed = sorted(best.model.parameters.index.keys() - set(best.model.parameters.free_names))
    missed = f"converged and total < -{SAME_OBJECTIVE} and parameter not in {fixed}"
    if "profiles" in tables and len(lower := tables["profiles"].query(missed)):
        lowest = lower.sort_values("total").iloc[0]
        found.append(
            f"The profile of {lowest['parameter']} found a better fit than the one reported: its objective is lower by "
            f"{-lowest['total']:.2f}, and its OFL is {lowest['ofl']:.4g} kt."
        )
    refits = {
        "jitter": "jittered fits",
        "retrospective": "peels",
        "profiles": "profile points",
        "index_test": "indices",
    }
    for name, what in refits.items():
        if name in tables and (failed := (~tables[name]["converged"]).sum()):
            found.append(f"{failed} of the {what} did not converge. They are listed, but not summarised.")
    return found
