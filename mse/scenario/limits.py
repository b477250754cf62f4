"""The largest run that is accepted. Each limit is far above real use, and is checked before anything is allocated."""

import math
from collections.abc import Iterable
from typing import Any

from mse.errors import InputError
from mse.files.result_variables import VARIABLES

MAX_YEARS = 1_000
MAX_REPLICATES = 100_000
MAX_CASES = 10_000
MAX_SIMULATIONS = 10_000_000
MAX_RESULT_BYTES = 16_000_000_000
MAX_SCENARIO_BYTES = 5_000_000
MAX_KEYS_IN_TABLE = 1_000
MAX_VARIED_KEYS = 100


def replicate_bytes(variables: Iterable[Any], years: int, history_years: int) -> int:
    lengths = {"year": years, "history_year": history_years}
    return sum(lengths[variable.dimension] * (1 if variable.flag else 8) for variable in variables)


def result_bytes(cases: int, replicates: int, years: int, history_years: int = 0) -> int:
    """What a result takes, before any variables of plug-ins."""
    return cases * replicates * replicate_bytes(VARIABLES.values(), years, history_years)


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**15 else f"about 1e{math.log10(number):.0f}"


def check_size(where: str, models: int, strategies: int, replicates: int, years: int) -> None:
    cases = models * strategies
    if cases > MAX_CASES:
        raise InputError(
            f"{where}: {_count(models)} operating models by {_count(strategies)} strategies make {_count(cases)} "
            f"cases, over the limit of {MAX_CASES:,}. Several vary keys multiply: use fewer values, or split "
            "the scenario."
        )
    if cases * replicates > MAX_SIMULATIONS:
        raise InputError(
            f"{where}: {cases:,} cases by {replicates:,} replicates is over the limit of {MAX_SIMULATIONS:,} "
            "simulations. Use fewer replicates, or split the scenario."
        )
    if (size := result_bytes(cases, replicates, years)) > MAX_RESULT_BYTES:
        raise InputError(
            f"{where}: {cases:,} cases by {replicates:,} replicates by {years:,} years would take "
            f"{size / 1e9:,.0f} GB, over the limit of {MAX_RESULT_BYTES / 1e9:.0f} GB. "
            "Use fewer replicates or years, or split the scenario."
        )
