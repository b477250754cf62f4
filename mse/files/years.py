"""Years as people write them."""

from collections.abc import Iterable
from itertools import groupby


def year_list(years: Iterable[int]) -> str:
    """Such as "1982-2019, 2021"."""
    ordered = sorted({int(year) for year in years})
    runs = [[year for _, year in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs) or "none"
