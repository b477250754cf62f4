"""Whether the arrays of a conditioned stock's file still agree with its settings and with each other."""

from dataclasses import fields

import numpy as np
import xarray as xr

from mse.stock.stock import AnySettings, form_of

_AXES = {"estimate": ("parameter",), "draws": ("draw", "estimated"), "hessian": ("estimated", "estimated_too")}


def check_arrays(dataset: xr.Dataset, settings: AnySettings) -> None:
    """Raise ValueError, with the cause, for a file that was cut, reordered or blanked after it was saved.

    The kernels do not check their indices, so such a file could otherwise give numbers. Draws may be left out.
    """
    form = form_of(settings)
    observed = {f.name: f.metadata["axes"] for f in fields(form.arrays) if f.name in dataset.variables}
    for name, axes in (_AXES | observed).items():
        if dataset[name].dims != axes or not np.issubdtype(dataset[name].dtype, np.number):
            raise ValueError(f"'{name}' should hold numbers by {', '.join(axes)}")
    expected = {
        **form.axes(settings),
        "size": settings.size_mm,
        "year": range(settings.first_year, settings.last_year + 2),
    }
    for axis, values in expected.items():
        if dataset.sizes[axis] != len(values):
            raise ValueError(f"its axis '{axis}' has {dataset.sizes[axis]} entries, but should have {len(values)}")
        if dataset[axis].values.tolist() != list(values):
            raise ValueError(f"its axis '{axis}' should run from {values[0]} to {values[-1]}, in order")
    if dataset.sizes["estimated"] != dataset.sizes["estimated_too"]:
        raise ValueError("its Hessian is not square")
    if lost := sorted(set(dataset["estimated"].values.tolist()) - set(dataset["parameter"].values.tolist())):
        raise ValueError(f"it has draws of {lost[0]}, but no estimate")
    if not dataset.sizes["draw"]:
        raise ValueError("it has no draws")
    for name in ("estimate", "draws"):
        if np.isnan(dataset[name].values).any():
            raise ValueError(f"'{name}' has missing values")
