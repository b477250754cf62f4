"""What an assessment found."""

import json
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from mse.assessment.diagnostics.random_index import p_value
from mse.assessment.diagnostics.retrospective import mohns_rho
from mse.files.notebook import html_summary
from mse.metrics.skill.assessment_fit import largest_gradient
from mse.population.status import StockStatus
from mse.reports.text.assessment import Sections, format_assessment, sections_of, verdict_of
from mse.stock.stock import AnySettings
from mse.stock.tables.table_folder import years_used_json

LISTED_IN_JSON = ("reweighting", "retrospective", "jitter", "optima", "profiles", "index_test", "projections")


@dataclass(frozen=True)
class Assessment:
    """The result of `mse.assess`. `tables` holds a DataFrame for each CSV file, under the file's name."""

    settings: AnySettings = field(repr=False)
    status: StockStatus = field(repr=False)
    objective: float
    evaluations: int  # of the gradient in the main fit, its Hessian included
    faults: list[str]  # why it did not converge
    warnings: list[str]
    tables: dict[str, pd.DataFrame] = field(repr=False)
    input_warnings: list[str] = field(default_factory=list, repr=False)  # those of `warnings` that precede the fit

    @property
    def converged(self) -> bool:
        return not self.faults

    def to_dict(self) -> dict[str, Any]:
        """The keys of `mse assess --format json`."""
        tables = self.tables
        found: dict[Any, Any] = {"stock": self.settings.name, "converged": self.converged, "faults": self.faults}
        found |= {"warnings": self.warnings, "objective": self.objective}
        found["max_gradient"] = largest_gradient(tables["parameters"])
        found |= {"evaluations": self.evaluations, "advice_year": self.settings.last_year + 1, "tier": self.status.tier}
        for point in tables["reference_points"].itertuples():
            found |= {point.quantity: point.value, f"{point.quantity}_se": point.se}
        found |= tables["time_series"].to_dict("list") | {"terms": dict(tables["objective"].to_numpy())}
        if "years_used" in tables:
            found |= years_used_json(tables["years_used"])
        if "retrospective" in tables:
            found["mohns_rho"] = mohns_rho(tables["retrospective"])
            found["mohns_rho_survey"] = mohns_rho(tables["retrospective"], "survey_error")
        if "index_test" in tables:
            found["index_p_value"] = p_value(tables["index_test"])
        return found | {name: tables[name].to_dict("records") for name in LISTED_IN_JSON if name in tables}

    def format(self, format: Literal["table", "json"] = "table") -> str:
        """What `mse assess` prints."""
        if format == "json":
            strict = json.loads(json.dumps(self.to_dict()), parse_constant=lambda _: None)  # no NaN or infinity
            return json.dumps(strict, indent=1) + "\n"
        return format_assessment(self._verdict, self.input_warnings, self._sections)

    def _repr_html_(self) -> str:
        heading, advice = self._sections["advice"]
        return html_summary(f"{self._verdict} {heading}:", advice, self.warnings)

    @property
    def _verdict(self) -> str:
        return verdict_of(self.settings, self.objective, self.faults, self.tables["parameters"])

    @property
    def _sections(self) -> Sections:
        return sections_of(self.settings, self.status.tier, self.tables)
