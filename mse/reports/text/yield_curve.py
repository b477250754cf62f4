"""A yield curve, for reading."""

import math

import pandas as pd

from mse.reports.text.formats import Format, format_section, format_table

_ROUND_F = (0, 0.1, 1, 10, 100)
_SHOWN = {
    "f": "F",
    "reference_point": "Reference point",
    "yield_per_recruit": "Yield (kg per recruit)",
    "mmb_ratio": "MMB / unfished",
    "large_males_ratio": "Large males / unfished",
}


def format_yield_curve(curve: pd.DataFrame, format: Format = "table") -> str:
    """CSV and JSON hold every F; the others only the reference points and a few round values."""
    if format not in ("table", "markdown"):
        return format_table(curve, format)
    facts = curve.attrs
    shown = curve[(curve["reference_point"] != "") | curve["f"].isin(_ROUND_F)][list(_SHOWN)].rename(columns=_SHOWN)
    males = "all mature males" if facts["currency"] == "mature" else f"mature males over {facts['currency']:g} mm"
    notes = [
        f"F is the directed fishery's, at full selection. MMB is the biomass of {males} at mating.",
        f"Large males are those over {facts['large_male_mm']:g} mm, by weight. Bycatch goes on at an F of 0.",
        f"Yield is retained catch per male recruit. Mean recruitment is {facts['mean_recruitment']:.4g} million.",
        *(f"No F up to {curve['f'].max():g} reaches {name}." for name, f in facts["points"].items() if math.isinf(f)),
    ]
    return format_section(f"Equilibrium per recruit: {facts['stock']}", shown, notes, format)
