"""How a table's rows name their series."""

from collections.abc import Mapping, Sequence
from unicodedata import normalize

from mse.errors import nearest_choice
from mse.stock.settings.general import GeneralSettings
from mse.stock.structure import Observed, Structure
from mse.stock.tables.columns import COLUMN_OF, OWN_SCALE

LABELS = ("fleet", "sex", "part", "maturity", "shell", "unit", "series")
ABSOLUTE_Q = (0.02, 10)  # an index with a q outside this range is on a scale of its own


def as_read(name: str) -> str:
    """A name as a table's cell gives it."""
    return normalize("NFC", " ".join(name.lower().split()))


def series_measuring(structure: Structure, measures: str) -> list[Observed]:
    """Those that have rows."""
    return [s for s in (*structure.aggregates, *structure.sizes) if s.keys.measures == measures and s.is_sampled]


def labels_of(settings: GeneralSettings, series: Observed) -> dict[str, str]:
    keys = series.keys
    sex = keys.sex or ("both" if len(settings.sexes) == 2 else "male")
    labels = keys.fleet, sex, keys.part, keys.maturity or "all", keys.shell or "all", keys.unit, series.name
    return dict(zip(LABELS, labels, strict=True))


def catchability_of(settings: GeneralSettings, series: Observed) -> float:
    """As the settings give it, before any fit."""
    keys = series.keys
    survey = settings.surveys.get(keys.fleet)
    return (keys.q.value if keys.q else 1) * (getattr(survey.q, keys.sex or "male").value if survey else 1)


def column_of(settings: GeneralSettings, series: Observed) -> str:
    """The column in which an amount is written."""
    keys = series.keys
    is_relative = series.source == "cpue" or not ABSOLUTE_Q[0] <= catchability_of(settings, series) <= ABSOLUTE_Q[1]
    return OWN_SCALE if keys.measures == "effort" or is_relative else COLUMN_OF[keys.unit]


def matching(settings: GeneralSettings, choices: Sequence[Observed], row: Mapping[str, str]) -> list[Observed]:
    """The series that agree with every label that the row gives."""
    return [series for series in choices if _agrees(settings, series, row)]


def _agrees(settings: GeneralSettings, series: Observed, row: Mapping[str, str]) -> bool:
    accepted = {label: {as_read(text)} for label, text in labels_of(settings, series).items()}
    fleet = settings.fleets.get(series.keys.fleet)
    if fleet and not fleet.retention:  # it discards all that it catches
        accepted["part"] = {"total", "discarded"}
    return all(as_read(row[label]) in accepted[label] for label in LABELS if row.get(label))


def why_none(settings: GeneralSettings, choices: Sequence[Observed], row: Mapping[str, str], measures: str) -> str:
    for label, names in (("fleet", list(settings.gears)), ("series", list(settings.series))):
        if row.get(label) and row[label] not in map(as_read, names):
            return f"stock.toml has no {label} '{row[label]}'. {nearest_choice(row[label], names)}"
    stated = [label for label in LABELS if row.get(label)]
    near = matching(settings, choices, {"fleet": row.get("fleet", "")})
    known = "; ".join(f"'{s.name}' is {' '.join(labels_of(settings, s)[label] for label in stated)}" for s in near)
    cause = f"no series in stock.toml measures the {measures} of '{' '.join(row[label] for label in stated)}'"
    return f"{cause}{f' ({known})' if known else ''}. Correct the row, or add a series for it."


def why_several(settings: GeneralSettings, found: Sequence[Observed]) -> str:
    first, second = (labels_of(settings, series) for series in found[:2])
    label = next(label for label in LABELS if first[label] != second[label])
    names = " or ".join(f"'{series.name}'" for series in found)
    return f"this row could belong to {names}. Give its {label}, such as '{first[label]}', in a column of that name."
