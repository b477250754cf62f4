"""A conditioned stock: a fitted model, ready to be the truth of a simulation, and its netCDF file."""

import json
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr

from mse.errors import InputError, nearest_choice
from mse.files.nesting import json_table
from mse.files.netcdf import read_dataset, write_dataset
from mse.files.notebook import html_summary
from mse.stock.bundled import bundled_settings, bundled_stocks
from mse.stock.checks.integrity import check_arrays
from mse.stock.data.history import last_survey, made_in
from mse.stock.data.revisions import bundled_digests, series_digests
from mse.stock.digest import stock_digest
from mse.stock.stock import Stock, form_of, settings_from

KIND = "conditioned stock"


@dataclass(frozen=True, eq=False)
class ConditionedStock(Stock):
    """A stock's settings, best fit and posterior draws, with its observations or only their sampling design."""

    has_observations: bool
    estimates: dict[str, float] = field(repr=False)  # every parameter, fixed ones too, in its own units
    estimated: tuple[str, ...] = field(repr=False)  # the names along `hessian` and across `draws`
    hessian: np.ndarray = field(repr=False)  # on the optimiser's scale
    draws: np.ndarray = field(repr=False)  # [draw, parameter], in each parameter's own units
    sampling: dict[str, Any] = field(default_factory=dict)  # how the draws were made, and their diagnostics
    first_saved_as: dict[str, str] = field(default_factory=dict)  # the name and description before any renaming

    @property
    def last_surveyed(self) -> int:
        """The last year of the main index."""
        return int(self.data.year[made_in(self.data, self.structure.main)][-1])

    @property
    def first_future_survey(self) -> int:
        return int(self.data.year[last_survey(self.structure, self.data)]) + 1

    @cached_property
    def digest(self) -> str:
        """Changes whenever anything that could change a simulation does, but not with `renamed` or a new version."""
        fit = self.estimates, self.estimated, self.has_observations
        settings = self.settings.model_copy(update=self.first_saved_as)
        return stock_digest(settings, fit, (self.hessian, self.draws), self.observations, self.form.first_arrays)

    @cached_property
    def series_digests(self) -> dict[str, str]:
        """A digest of each series to which it was fitted, by which a revision shows. Empty if it has no such record."""
        if self.has_observations:
            return series_digests(self.structure, self.data, self.last_year, self.first_future_survey - 1)
        return self.sampling.get("series_digests") or bundled_digests(self.digest)

    def renamed(self, name: str, description: str) -> Self:
        """The same stock under another name. It keeps its digest, so earlier results still know it."""
        first = self.first_saved_as or {"name": self.name, "description": self.settings.description}
        settings = self.settings.model_copy(update={"name": name, "description": description})
        return replace(self, settings=settings, first_saved_as=first)

    def _repr_html_(self) -> str:
        facts = {"Years": f"{self.first_year}-{self.last_year}", "Estimated parameters": len(self.estimated)}
        facts |= {"Parameter draws": len(self.draws), "Holds observations": self.has_observations}
        return html_summary(f"Conditioned stock {self.name}", facts, [self.settings.description])

    def draw(self, replicate: int) -> dict[str, float]:
        """A replicate's parameters. If replicates outnumber draws, the draws are used again in order."""
        return self.estimates | dict(zip(self.estimated, self.draws[replicate % len(self.draws)].tolist(), strict=True))

    def without_observations(self) -> Self:
        sampling = self.sampling | ({"series_digests": self.series_digests} if self.has_observations else {})
        design = self.form.design(self.observations, self.structure)
        return replace(self, observations=design, has_observations=False, sampling=sampling)

    def save(self, path: str | Path) -> None:
        def variable(axes: Any, values: Any, units: str, long_name: str) -> xr.Variable:
            return xr.Variable(axes, values, {"units": units, "long_name": long_name}, {"zlib": np.size(values) > 500})

        variables = {
            "estimate": variable("parameter", list(self.estimates.values()), "various", "Best-fit or fixed value"),
            "draws": variable(("draw", "estimated"), self.draws, "various", "Posterior draws"),
            "hessian": variable(("estimated", "estimated_too"), self.hessian, "1", "Hessian on the logit scale"),
        }
        for f in fields(self.observations):
            marks_only = f.metadata["measured"] and not self.has_observations
            long_name = f.name.replace("_", " ") + (": 1 where it was observed" if marks_only else "")
            units = "1" if marks_only else f.metadata["units"]
            variables[f.name] = variable(f.metadata["axes"], getattr(self.observations, f.name), units, long_name)
        labels = dict(self.form.axes(self.settings)) | {
            "parameter": self.estimates,
            "estimated": self.estimated,
            "size": self.settings.size_mm,
        }
        attributes = {
            "settings": self.form.settings_json(self.settings),
            "has_observations": int(self.has_observations),
            "sampling": json.dumps(self.sampling),
        }
        if self.first_saved_as:
            attributes["first_saved_as"] = json.dumps(self.first_saved_as)
        dataset = xr.Dataset(variables, {axis: list(names) for axis, names in labels.items()}, attributes)
        write_dataset(dataset, path, KIND)


def open_stock(stock: str | Path | ConditionedStock, folder: Path | None = None) -> ConditionedStock:
    """A conditioned stock by its bundled name, or by its path (relative to `folder`)."""
    if isinstance(stock, ConditionedStock):
        return stock
    bundled = bundled_stocks()
    path = bundled.get(str(stock)) or Path(folder or ".") / Path(stock).expanduser()
    if str(stock) not in bundled and (path.is_dir() or path.suffix == ".toml" or str(stock) in bundled_settings()):
        raise InputError(
            f"The stock '{stock}' has not been conditioned. Run `mse condition {stock} --out FILE.nc` (with --data DIR "
            "if its observations are elsewhere), and name that file."
        )
    if not path.is_file():
        raise InputError(f"The stock '{stock}' is neither a file nor a bundled stock. {nearest_choice(stock, bundled)}")
    dataset = read_dataset(path, KIND)
    try:
        settings = settings_from(json_table(dataset.attrs["settings"]), str(path))
        check_arrays(dataset, settings)
        return ConditionedStock(
            settings=settings,
            observations=form_of(settings).saved_observations(dataset, settings),
            has_observations=bool(dataset.attrs["has_observations"]),
            estimates=dict(zip(dataset["parameter"].values.tolist(), dataset["estimate"].values.tolist(), strict=True)),
            estimated=tuple(dataset["estimated"].values.tolist()),
            hessian=dataset["hessian"].to_numpy(),
            draws=dataset["draws"].to_numpy(),
            sampling=json_table(dataset.attrs["sampling"]),
            first_saved_as=json_table(dataset.attrs.get("first_saved_as", "{}")),
        )
    except InputError:
        raise
    except (KeyError, ValueError) as error:
        raise InputError(f"{path}: the stock is damaged or incomplete ({error}). Condition it again.") from None


def bundled_name(name: str, digest: str) -> str:
    """Today's name of the bundled stock that had this name and digest; `name` itself if there is none."""
    if name not in bundled_stocks():
        return name
    likeliest_first = sorted(bundled_stocks(), key=lambda other: (not other.startswith(name), other))
    return next((other for other in likeliest_first if open_stock(other).digest == digest), name)
