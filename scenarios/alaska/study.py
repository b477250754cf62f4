"""For each stock: the official numbers beside ours, and then the federal and State rules in a closed loop."""

import math
import tempfile
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import xarray as xr

import mse
from scenarios.alaska import official, stocks
from scenarios.alaska.figures import status_by_year
from scenarios.alaska.stocks import FALLING, FEDERAL, STATE, STEADY, STOCKS, Stock
from scenarios.paper import Paper, count_fits

DATA_SET = "alaska_crab"
LAST_YEARS = RECENT_YEARS = 10
LOW_RECRUITMENT = 0.8  # of the mean
# Each metric, and the years at the run's end that it covers.
WINDOWS = {
    **dict.fromkeys(("catch_mean", "p_closure", "mmb_mare"), stocks.YEARS),
    **dict.fromkeys(("mmb_over_b35", "p_overfished"), LAST_YEARS),
}


class Findings(NamedTuple):
    stock: Stock
    official: official.Official
    status: mse.StockStatus  # of the truth, at its best fit
    recruitment_years: tuple[int, int]
    recent_recruitment: float  # over the mean of those years
    replicates: int
    scores: pd.DataFrame  # by future and strategy, with differences from the federal rule


def reproduce(
    out: Path, data: Path, replicates: int = 24, jobs: int | None = None, seed: int | None = None
) -> pd.DataFrame:
    """Alaska's king and Tanner crab: the official numbers beside ours, and the federal rule against the State's."""
    paper, found, results = Paper(__package__, out), [], {}
    for stock in STOCKS:
        if not (data / DATA_SET / stock.folder).is_dir():
            raise mse.InputError(f"{data / DATA_SET / stock.folder} is missing. It must hold that stock's GMACS files.")
    for stock in STOCKS:
        with tempfile.TemporaryDirectory() as folder:
            beside = official.compare(paper, stock.title, data / DATA_SET / stock.folder, Path(folder))
        truth = mse.open_stock(stock.bundled) if stock.bundled else beside.fit
        count = max(2, round(replicates * stock.share_of_replicates))
        results[stock.title] = mse.run(stocks.scenario(stock, truth), replicates=count, seed=seed, jobs=jobs)
        status, scores = mse.stock_status(truth), _scores(paper, stock.title, results[stock.title])
        recent = status.recruitment[-RECENT_YEARS:].mean() / status.mean_recruitment
        found.append(Findings(stock, beside, status, stocks.recruitment_years(truth), recent, count, scores))
    paper.figure("status", status_by_year(results))
    return paper.write(
        found=found,
        state={future: _state_against_federal(found, future) for future in (STEADY, FALLING)},
        risk=_falling_risks(found),
        design=stocks,
        recovering=[one.stock.title for one in found if one.recent_recruitment < LOW_RECRUITMENT],
        low_recruitment=LOW_RECRUITMENT,
        last_years=LAST_YEARS,
        recent_years=RECENT_YEARS,
        tolerances=official.TOLERANCES,
        **count_fits(*results.values()),
    )


def _scores(paper: Paper, title: str, result: xr.Dataset) -> pd.DataFrame:
    tables = []
    for last in dict.fromkeys(WINDOWS.values()):
        names = [name for name, window in WINDOWS.items() if window == last]
        table = mse.summarize(result, last=last, baseline=FEDERAL, metrics=names)
        tables.append(table.set_index(["operating_model", "strategy"]).filter(regex="|".join(names)))
    scores = pd.concat(tables, axis=1)
    for (future, strategy), row in scores.iterrows():  # type: ignore[misc]
        for name in (name for name in WINDOWS if not math.isnan(row[name])):
            paper.compare(
                title, name, math.nan, row[name], row[f"{name}_se"], operating_model=future, strategy=strategy
            )
    return scores


def _falling_risks(found: list[Findings]) -> dict[str, tuple[float, float]]:
    """Under each strategy, the lowest and the highest chance of being overfished, over the stocks."""
    risks = pd.concat([one.scores["p_overfished"][FALLING] for one in found]).groupby("strategy")
    return {str(strategy): (values.min(), values.max()) for strategy, values in risks}


def _state_against_federal(found: list[Findings], future: str) -> dict[str, list[str]]:
    """The stocks whose State rule gives more or less than the federal rule, beyond the 95% Monte Carlo interval."""
    rows = {one.stock.title: one.scores.loc[future, STATE] for one in found if one.stock.state_rule}
    verdicts = {}
    for name, metric in (("catch", "catch_mean"), ("biomass", "mmb_over_b35"), ("risk", "p_overfished")):
        verdicts[f"less_{name}"] = [title for title, row in rows.items() if row[f"{metric}_diff_high"] < 0]
        verdicts[f"more_{name}"] = [title for title, row in rows.items() if row[f"{metric}_diff_low"] > 0]
    return verdicts | {"stocks": list(rows)}
