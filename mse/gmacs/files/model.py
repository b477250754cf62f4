"""The four input files of one GMACS model."""

from dataclasses import dataclass, replace
from pathlib import Path

from mse.errors import InputError
from mse.gmacs.files.control import Control, read_control
from mse.gmacs.files.data import Data, read_data
from mse.gmacs.files.projection import Projection, read_projection
from mse.gmacs.files.starter import Starter, read_starter
from mse.gmacs.files.stream import unsupported


@dataclass(frozen=True)
class Model:
    starter: Starter
    data: Data
    control: Control
    projection: Projection

    def is_estimated(self, phase: int) -> bool:
        return 0 < phase <= self.starter.last_phase


def read_model(folder: Path) -> Model:
    starter = read_starter(folder)
    data = read_data(starter.data)
    control = read_control(starter.control, data, starter.last_phase)
    if not control.layout.recruit_option and data.indices_are_labelled:
        # These versions know an index by the first column of its rows, even in the labelled format.
        data = replace(data, indices=tuple(replace(row, series=row.extra_cv_series) for row in data.indices))
    _check(data, control)
    return Model(starter, data, control, read_projection(starter.projection, data.frame))


def _check(data: Data, control: Control) -> None:
    for fleet, curves in enumerate(control.curves.selectivity):
        if data.fishing(fleet) and all(curve.kind == "zero" for curve in curves):
            raise InputError(
                f"{curves[0].place}: {data.frame.fleets[fleet]} has a catch, but a selectivity of 0. Types 5 and 6 "
                "changed places between GMACS 2.20.22 and 2.20.29; try the other."
            )
    for row in data.increments:
        growth = control.biology.growth[row.sex]
        fitted = ("linear", "power", "power through two sizes") if data.increments_are_gamma else ("linear",)
        if growth.increment not in fitted or growth.increment != control.biology.growth[0].increment:
            raise unsupported(growth.place, "this model of the mean increment together with these growth data")
