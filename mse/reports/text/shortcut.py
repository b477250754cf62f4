"""Estimated settings of the shortcut assessment, as the lines of a scenario file."""

import pandas as pd

from mse.reports.text.formats import printable
from mse.scenario.cases import Shortcut


def shortcut_toml(estimates: pd.DataFrame) -> str:
    """Lines to paste into a strategy's table."""
    blocks = []
    for _, row in estimates.iterrows():
        source = printable(f"# From '{row['strategy']}' under '{row['operating_model']}', {estimates.attrs['window']}")
        keys = [
            f"shortcut.{key} = {row[key]:z.3f}  # standard error {row[f'{key}_se']:.3f}"
            for key in Shortcut.model_fields
        ]
        blocks.append("\n".join([source, 'assessment = "shortcut"', *keys, ""]))
    return "\n".join(blocks)
