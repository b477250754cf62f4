"""Estimated settings of the shortcut assessment, as the lines of a scenario file."""

import math

import pandas as pd

from mse.reports.text.formats import printable
from mse.reports.yardsticks import scored_against
from mse.scenario.cases import Shortcut


def shortcut_toml(estimates: pd.DataFrame) -> str:
    """Lines to paste into a strategy's table."""
    blocks = []
    for _, row in estimates.iterrows():
        model = row["operating_model"]
        source = printable(f"# From '{row['strategy']}' under '{model}', {estimates.attrs['window']}")
        source += f", {scored_against(estimates.attrs, model)}"
        keys = [
            f"shortcut.{key} = {row[key]:z.3f}  # standard error {row[f'{key}_se']:.3f}"
            for key in Shortcut.model_fields
            if not math.isnan(row[key])
        ]
        if lacking := [key for key in Shortcut.model_fields if math.isnan(row[key])]:
            reason = ", since the assessment and the truth are of different tiers" * ("b35_sigma" in lacking)
            keys.append(f"# {', '.join(lacking)}: n/a{reason}.")
        blocks.append("\n".join([source, 'assessment = "shortcut"', *keys, ""]))
    return "\n".join(blocks)
