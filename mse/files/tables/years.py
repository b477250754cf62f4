"""Years as people write them."""

import re
from collections.abc import Iterable
from itertools import groupby

_CRAB_YEAR = re.compile(r"(\d{4}) ?[/_\u2013-] ?(\d{2}|\d{4})", re.ASCII)


def crab_year(text: str) -> int | None:
    """1978 for "1978/79" or "1978-1979", and None for text of another form."""
    if not (match := _CRAB_YEAR.fullmatch(text)):
        return None
    if not str(int(match[1]) + 1).endswith(match[2]):
        raise ValueError(f"'{text}' is not one crab year, such as 1978/79. Give each year its own row")
    return int(match[1])


def year_list(years: Iterable[int]) -> str:
    """Such as "1982-2019, 2021"."""
    ordered = sorted({int(year) for year in years})
    runs = [[year for _, year in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
