"""The official estimates, under the names and in the units of our parameters."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from mse.errors import InputError
from mse.gmacs.files.output import Output
from mse.gmacs.gears import fishing_mortality
from mse.gmacs.recruitment import mean_row
from mse.gmacs.translation import Translation, deviations_name
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.values import Estimate

PRINTED = 1e-6  # the output file has eight decimals


class Official(NamedTuple):
    output: Output
    translation: Translation  # with the output's values
    estimates: dict[str, float]
    terms: dict[tuple[str, int], str]  # our term, by GMACS's kind of data and its position
    inexact: set[str]  # the terms that are known to be approximated

    @property
    def mmb(self) -> np.ndarray:
        return self.output.summary["SSB"] * self.translation.units.kt

    @property
    def reference_points(self) -> dict[str, float]:
        """Those that GMACS printed, in kt. FMSY is the sum over the directed fleets."""
        t, derived = self.translation, self.output.derived
        directed = [k + 1 for k, keeps in enumerate(t.model.projection.keeps_mean_f) if not keeps]
        points = {
            "b35": derived.get("BMSY", 0) * t.units.kt,
            "f35": sum(derived.get(f"Fmsy ({k})", 0) for k in directed),
            "ofl": derived.get("OFL(tot)", 0) * t.units.kt,
            "status": derived.get("Bcurr/BMSY", 0),
        }
        return {name: value for name, value in points.items() if value}


def check_fixed_values(t: Translation, output: Output) -> None:
    """GMACS prints the fixed parameters too, so another value betrays another run."""
    rows = sorted((row for row in t.used if not row.estimated), key=lambda row: (row.group, row.index))
    pairs = [(row.name, t.fixed.of(row), output.values.of(row)) for row in rows]
    for k, fleet in enumerate(t.model.control.fishing):
        if t.model.data.fishing(k) and not t.model.is_estimated(fleet.phase):
            pairs.append((f"log mean F of {t.gears[k]}", t.fixed.log_mean_f[k], output.values.log_mean_f[k]))
    for name, ours, theirs in pairs:
        if not math.isclose(ours, theirs, rel_tol=PRINTED, abs_tol=PRINTED):
            raise InputError(
                f"{output.path}: this is the output of another run: it has {name} fixed at {theirs:g}, and "
                f"{t.fixed.source.name} at {ours:g}. Replace it or move it away, or restore that run's gmacs.pin."
            )


def named_values(t: Translation, settings: GeneralSettings) -> dict[str, float]:
    """`settings` hold the official value of each row of the control file. The deviations are added here."""
    model, values = t.model, t.starts
    named = {node.name or key: node.value for key, node, _ in settings.nodes() if isinstance(node, Estimate)}
    mean = named["mean_recruitment"] = math.exp(values.of(mean_row(model))) * t.units.millions
    for k, year in enumerate(model.control.general.deviation_years):
        named[f"recruitment[{year}]"] = mean * math.exp(values.recruit_deviations[k])
        named[f"recruitment_male_share[{year}]"] = expit(values.male_logits[k])
    for k, name in enumerate(t.gears):
        named[f"mean_f.{name}"] = math.exp(values.log_mean_f[k])
        for label, by_year in zip((name, f"{name}_females"), fishing_mortality(t, k).values(), strict=True):
            named |= {f"f.{label}[{year}]": f for year, f in by_year.items()}
    curves = model.control.curves
    for varying in (p for both in (*curves.selectivity, *curves.retention) for c in both for p in c.parameters):
        if deviations := varying.deviations:
            logs = zip(deviations.years, values.curve_deviations[deviations.first_index :], strict=False)
            named |= {f"{deviations_name(varying)}[{year}]": math.exp(log) for year, log in logs}
    return {name: float(value) for name, value in named.items()}
