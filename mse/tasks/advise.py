"""This year's TAC under each strategy, from the same code that decides in the closed loop."""

import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from mse.assessment.posterior.conditioning import fitted_with_draws
from mse.errors import InputError, InputWarning, RunError, warn
from mse.plugins.loaded import noting_imports
from mse.runner.simulate import case_of
from mse.runner.sources import ScenarioSource, load_scenario
from mse.scenario.loading import Scenario
from mse.simulation.single_year import advice_of, mean_model
from mse.simulation.survey_advice import NeedsFullFolder, survey_advice
from mse.stock.checks.insisting import insisting
from mse.stock.conditioned import ConditionedStock
from mse.stock.folder import read_folder
from mse.stock.form import Surveys
from mse.stock.settings.keys import dotted
from mse.stock.settings.toml_text import toml_text
from mse.stock.tables.table_folder import log_years_used, years_used_json


def advise(scenario: ScenarioSource, *, data: str | Path | None = None, insist: bool = False) -> pd.DataFrame:
    """One row for each strategy: the `tac` for the year after the stock's last, and the estimates behind it.

    The scenario's operating models play no part. `observations` is "given", or "predicted" where the stock holds none
    and its best fit stands in. With `data`, the stock is first fitted to the tables in that folder; a stock.toml
    there replaces the stock's settings. If the folder has surveys but too little for a fit, the advice is for the year
    of its last survey, and no strategy may need an assessment. `attrs` hold the years used from each table.
    `insist` is as in `assess`.
    """
    loaded = replace(load_scenario(scenario, years=1), operating_models=(replace(mean_model(), label="advice"),))
    if data is None:
        return _from_stock(loaded)
    folder, stock = Path(data).expanduser(), loaded.stock
    if not (folder / "stock.toml").is_file() and (lacking := stock.form.lacking_for_a_fit(folder, stock.settings)):
        with insisting(insist):
            surveys = stock.form.read_surveys(folder, stock.settings, stock.structure)
        log_years_used(used := surveys.years_used)
        advice = _from_surveys(loaded, surveys, f"{folder} lacks {' and '.join(lacking)}")
    else:
        with insisting(insist):
            stock, used = _fitted_to(loaded.stock, folder)
        advice = _from_stock(replace(loaded, stock=stock))
    advice.attrs = years_used_json(used)
    return advice


def _from_stock(scenario: Scenario) -> pd.DataFrame:
    stock = scenario.stock
    if not stock.has_observations:
        warnings.warn(
            f"{stock.name} holds no observations, so the rules see its best fit's predictions in their place. "
            "For advice on the real ones, give their folder with --data.",
            InputWarning,
            stacklevel=3,
        )
    observations = "given" if stock.has_observations else "predicted"
    table = _table(scenario, lambda k: advice_of(case_of(scenario, 0, k)), observations, stock.last_surveyed)
    for strategy, is_assessed in zip(scenario.strategies, table["assessed"], strict=True):
        if is_assessed and (keys := ", ".join(dotted(strategy.options.assumptions))):
            warn(f"Strategy '{strategy.label}' refits with other assumptions than the stock's: {keys}.")
    return table


def _from_surveys(scenario: Scenario, surveys: Surveys, lack: str) -> pd.DataFrame:
    def advice(position: int) -> dict[str, float]:
        strategy = scenario.strategies[position]
        place = f"{scenario.where}, strategy '{strategy.label}'"
        try:
            return survey_advice(scenario.stock, strategy, surveys, scenario.seed)
        except NeedsFullFolder as need:
            fix = "Add the tables, or keep to strategies that read only the survey, such as tier4."
            raise InputError(f"{place}: {need}, but {lack}. {fix}") from None
        except InputError as error:
            raise InputError(f"{place}: {error}") from None

    return _table(scenario, advice, "given", surveys.year - scenario.stock.structure.main.delay)


@noting_imports()
def _table(scenario: Scenario, advice: Callable[[int], dict], observations: str, last_survey: int) -> pd.DataFrame:
    source = {"stock": scenario.stock.name, "observations": observations, "last_survey": last_survey}
    rows = []
    for position, strategy in enumerate(scenario.strategies):
        try:
            rows.append({"strategy": strategy.label, **advice(position), **source})
        except RunError as error:
            raise RunError(f"{error}\n  in strategy '{strategy.label}'") from error.__cause__
    return pd.DataFrame(rows).astype({"assessed": bool, "fit_failed": bool})


def _fitted_to(stock: ConditionedStock, data: Path) -> tuple[ConditionedStock, pd.DataFrame]:
    """With the years used from each table."""
    if (data / "stock.toml").is_file():
        read = read_folder(data)
    else:
        with tempfile.TemporaryDirectory() as folder:
            settings = Path(folder) / "stock.toml"
            settings.write_text(toml_text(stock.settings), encoding="utf-8")
            read = read_folder(settings, data, stock.settings)
        stock.form.warn_of_later_rows(data, stock.settings)
    log_years_used(read.years_used)
    return fitted_with_draws(read.stock), read.years_used
