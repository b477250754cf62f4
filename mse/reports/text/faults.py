"""Why a run cannot be trusted, in sentences."""

import pandas as pd


def summary_faults(summary: pd.DataFrame) -> list[str]:
    """Why the run behind a summary cannot be trusted as it stands: it is unfinished, or no assessment worked."""
    faults = []
    done = summary["replicates"].sum()
    planned = summary.attrs["planned_replicates"]
    if done < planned:
        faults.append(
            f"This run is unfinished: it holds {done:,} of {planned:,} replicates over all operating models and "
            "strategies. Repeat the `mse run` command to finish it."
        )
    cases = pd.DataFrame(summary.attrs["members"]) if "members" in summary.attrs else summary
    failed = cases[(cases["fits"] > 0) & (cases["fits_failed"] == cases["fits"])]
    faults += [
        f"Every fit failed for '{row.strategy}' under '{row.operating_model}' ({row.fits:,} of {row.fits:,}), so "
        "its metrics describe the fallback and not the strategy."
        for row in failed.itertuples()
    ]
    return faults
