"""What the translations of short keys have in common."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from mse.stock.settings.curves import GearCurve
from mse.stock.settings.general import GeneralSettings, SurveyYearsUnknown
from mse.stock.settings.parameter import SEXES, BySex
from mse.stock.settings.values import Estimate
from mse.stock.structure import Structure

Changes = Iterator[tuple[str, Any]]
INVERSE = {"": "", "value": ".value", "lower": ".upper", "upper": ".lower"}  # from a slope's keys to a width's


class GeneralStock(NamedTuple):
    """The stock on which short keys are used."""

    structure: Structure
    estimates: Mapping[str, float]  # empty if it has not been fitted

    @property
    def settings(self) -> GeneralSettings:
        return self.structure.settings

    @property
    def survey_years(self) -> dict[str, range]:
        """From the first to the last year of each survey, in order of their starts."""
        if self.settings.surveys and not self.settings._surveyed:
            raise SurveyYearsUnknown(
                f"{self.settings.name}: the short form names a survey by its first year, which only the tables show. "
                f"Name it as in stock.toml: {', '.join(f'surveys.{name}' for name in self.settings.surveys)}."
            )
        return self.settings._surveyed

    def fitted(self, key: str, setting: Estimate) -> float:
        return self.estimates.get(setting.name or key, setting.value)


def of_each_sex(key: str, table: BySex, sexes: tuple[str, ...], sex: str | None = None) -> list[tuple[str, Any]]:
    """The key and the setting of that sex, or else of each. What the sexes share stays shared."""
    if sex is None and table.shared:
        return [(key, table.male)]
    return [(f"{key}.{one}", getattr(table, one)) for one in ([sex] if sex else sexes)]


def split_sex(key: str) -> tuple[str, str | None, str]:
    """A short key such as q.male.value, as its parameter, its sex and the rest."""
    parameter, *rest = key.split(".")
    sex = rest.pop(0) if rest and rest[0] in SEXES else None
    return parameter, sex, ".".join(rest)


def logistic_changes(
    curves: list[tuple[str, GearCurve]], parameter: str, rest: str, value: Any
) -> list[tuple[str, Any]]:
    """A change to size50 or slope. Empty unless every curve has it in all years, or it might miss the present."""
    meant = []
    for key, curve in curves:
        name = "width" if (parameter, curve.shape) == ("slope", "logistic-width") else parameter
        if not (setting := getattr(curve, name)) or curve.eras or setting.blocks:
            return []
        if name == parameter or rest == "fixed":
            meant.append((f"{key}.{name}.{rest}".rstrip("."), value))
        elif rest in INVERSE and type(value) in (int, float) and value > 0:
            meant.append((f"{key}.width{INVERSE[rest]}", 1 / value))
        else:
            return []
    return meant
