"""This year's TAC under each strategy, from the same code that decides in the closed loop."""

import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd

from mse.assessment.conditioning import condition
from mse.errors import InputWarning, RunError
from mse.runner.simulate import case_of
from mse.runner.sources import ScenarioSource, load_scenario
from mse.scenario.cases import OperatingModel, OperatingModelOptions
from mse.scenario.single_fit import stand_in
from mse.simulation.single_year import advice_of
from mse.stock.conditioned import ConditionedStock
from mse.stock.tables.curves import warn_at
from mse.stock.tables.source import Source
from mse.stock.toml_text import toml_text


def advise(scenario: ScenarioSource, *, data: str | Path | None = None) -> pd.DataFrame:
    """One row for each strategy: the `tac` for the year after the stock's last, and the estimates behind it.

    The scenario's operating models play no part. `observations` is "given", or "predicted" where the stock holds none
    and its best fit stands in. With `data`, the stock is first fitted to the tables in that folder; a stock.toml
    there replaces the stock's settings.
    """
    loaded = load_scenario(scenario, years=1)
    if data is not None:
        loaded = replace(loaded, stock=_fitted_to(loaded.stock, Path(data).expanduser()))
    recruitment = stand_in("operating model")
    loaded = replace(loaded, operating_models=(OperatingModel("advice", recruitment, (), OperatingModelOptions()),))
    if not loaded.stock.has_observations:
        warnings.warn(
            f"{loaded.stock.name} holds no observations, so the rules see its best fit's predictions in their place. "
            "For advice on the real ones, give their folder with --data.",
            InputWarning,
            stacklevel=2,
        )
    stock = loaded.stock
    source: dict[str, object] = {
        "stock": stock.name,
        "observations": "given" if stock.has_observations else "predicted",
        "last_survey": int(stock.last_surveyed),
    }
    rows = []
    for position, strategy in enumerate(loaded.strategies):
        try:
            rows.append({"strategy": strategy.label, **advice_of(case_of(loaded, 0, position)), **source})
        except RunError as error:
            raise RunError(f"{error}\n  in strategy '{strategy.label}'") from error.__cause__
    return pd.DataFrame(rows).astype({"assessed": bool, "fit_failed": bool})


def _fitted_to(stock: ConditionedStock, data: Path) -> ConditionedStock:
    if (data / "stock.toml").is_file():
        return condition(data)
    with tempfile.TemporaryDirectory() as folder:
        settings = Path(folder) / "stock.toml"
        settings.write_text(toml_text(stock.settings), encoding="utf-8")
        fitted = condition(settings, data=data)
    if stock.settings.survey.last_year is not None:  # otherwise reading the tables has warned already
        _warn_of_later_rows(Source(data, stock.settings), stock.settings.survey.last_year)
    return fitted


def _warn_of_later_rows(source: Source, last_survey_year: int) -> None:
    """The stock's settings cut the tables on purpose, but whoever asks for advice expects the newest rows to count."""
    last_year = source.settings.last_year
    for name, last in (("survey_index.csv", min(last_survey_year, last_year + 1)), ("catch.csv", last_year)):
        table = source.read(name)
        if len(later := table[table["year"] > last]):
            cause = f"rows after {last} are left out, so this is advice for {last_year + 1}."
            warn_at(table, later.index.min(), f"{cause} To use them, put a stock.toml with later years in that folder.")
