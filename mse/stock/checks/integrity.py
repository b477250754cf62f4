"""Whether the arrays of a conditioned stock's file still agree with its settings and with each other."""

from collections.abc import Mapping, Sequence
from dataclasses import fields

import numpy as np
import xarray as xr

from mse.stock.data.series import SeriesData
from mse.stock.described import AnySettings
from mse.stock.short_form.observations import Observations
from mse.stock.short_form.settings import StockSettings

_AXES = {"estimate": ("parameter",), "draws": ("draw", "estimated"), "hessian": ("estimated", "estimated_too")}


def check_arrays(dataset: xr.Dataset, settings: AnySettings, labels: Mapping[str, Sequence[str]]) -> None:
    """Raise ValueError, with the cause, for a file that was cut, reordered or blanked after it was saved.

    The kernels do not check their indices, so such a file could otherwise give numbers. Draws may be left out.
    """
    form = Observations if isinstance(settings, StockSettings) else SeriesData
    observed = {f.name: f.metadata["axes"] for f in fields(form) if f.name in dataset.variables}
    for name, axes in (_AXES | observed).items():
        if dataset[name].dims != axes or not np.issubdtype(dataset[name].dtype, np.number):
            raise ValueError(f"'{name}' should hold numbers by {', '.join(axes)}")
    expected = {**labels, "size": settings.size_mm, "year": range(settings.first_year, settings.last_year + 2)}
    for axis, values in expected.items():
        if dataset.sizes[axis] != len(values):
            raise ValueError(f"its axis '{axis}' has {dataset.sizes[axis]} entries, but should have {len(values)}")
        if dataset[axis].values.tolist() != list(values):
            raise ValueError(f"its axis '{axis}' should run from {values[0]} to {values[-1]}, in order")
    if isinstance(settings, StockSettings) and dataset.sizes["experiment"] < len(settings.experiments.availability):
        raise ValueError("it has fewer experiments than its settings")
    if "tags" in observed:
        sizes = dataset["tags"].sel(tag_column=["released_bin", "recaptured_bin"]).values
        if not ((sizes >= 0) & (sizes < len(settings.size_mm))).all():
            raise ValueError("a tagged crab lies outside the size bins")
    if dataset.sizes["estimated"] != dataset.sizes["estimated_too"]:
        raise ValueError("its Hessian is not square")
    if lost := sorted(set(dataset["estimated"].values.tolist()) - set(dataset["parameter"].values.tolist())):
        raise ValueError(f"it has draws of {lost[0]}, but no estimate")
    if not dataset.sizes["draw"]:
        raise ValueError("it has no draws")
    for name in ("estimate", "draws"):
        if np.isnan(dataset[name].values).any():
            raise ValueError(f"'{name}' has missing values")
