"""How many worker processes to start, for a run and for a set of fits alike."""

import logging
import sys

import joblib

from mse.errors import InputError

MOST_FOR_EACH_CPU = 2
MOST_ON_WINDOWS = 60  # it can wait on no more processes at once


def count_workers(jobs: int | None, worth_starting: bool) -> int:
    """`jobs`, up to the cap. By default the CPUs that affinity and cgroups allow, if the work repays their start."""
    if jobs is None:
        return joblib.cpu_count() if worth_starting else 1
    if isinstance(jobs, bool) or not hasattr(jobs, "__index__") or jobs < 1:
        raise InputError(f"jobs must be a whole number of at least 1, but is {jobs!r}. Leave it out to use every CPU.")
    most = MOST_FOR_EACH_CPU * joblib.cpu_count()
    if sys.platform == "win32":
        most = min(most, MOST_ON_WINDOWS)
    if jobs > most:
        logging.getLogger("mse").info(f"--jobs is more than this machine can use, so there are at most {most} workers.")
    return min(int(jobs), most)
