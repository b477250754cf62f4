"""A hindcast's scores, for reading."""

from collections.abc import Mapping, Sequence

import pandas as pd

from mse.metrics.skill.forecast_scores import poorly_covered

_SHOWN = {"series": "Series", "operating_model": "Forecast by", "covered": "Inside 90%", "bias": "Bias"}
_SHOWN |= {"rmse": "Error", "mase": "MASE", "crps": "CRPS", "width": "High / low", "failed": "Failed"}
KEY = (
    "Bias and Error are the mean and the root mean square of log(median / observed). MASE is the mean absolute error "
    "over that of the last survey, so below 1 beats it. CRPS scores the whole forecast, in logs; lower is better."
)


def hindcast_title(forecasts: pd.DataFrame, horizon: int, replicates: int) -> str:
    years = forecasts["year"]
    ahead = f"{horizon} survey{'s' * (horizon > 1)} ahead"
    return f"Hindcast of the surveys of {years.min()}-{years.max()}, {ahead}, with {replicates} replicates"


def scores_table(scores: pd.DataFrame) -> pd.DataFrame:
    covered = scores["covered"].astype(str) + " of " + scores["forecasts"].astype(str)
    return scores.assign(covered=covered)[list(_SHOWN)].rename(columns=_SHOWN)


def hindcast_notes(
    forecasts: pd.DataFrame, scores: pd.DataFrame, failures: Mapping[str, str], undated: Sequence[str]
) -> list[str]:
    notes = [f"The fit failed for {which}: {why}." for which, why in failures.items()]
    if failures:
        notes.append("A failed forecast counts as outside its interval, and has no part in the other scores.")
    for row in poorly_covered(scores).to_dict("records"):
        notes.append(
            f"Too few inside to be chance: {row['series']} under {row['operating_model']}, {row['covered']} of "
            f"{row['forecasts']} (binomial p = {row['p_coverage']:.1g})."
        )
    if (share := forecasts["catch_not_taken"].max()) > 0:
        notes.append(f"In up to {share:.1%} of a forecast's replicates, the stock could not give the real catch.")
    kept = "; ".join([*undated, "the operating models' parameters, with their sizes of noise"])
    return [*notes, f"The scores are in-sample, because these inputs have no dates and were not cut: {kept}."]
