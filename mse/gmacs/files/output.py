"""Gmacsall.out: the official estimates and terms. Its tables are found by their titles, in either style."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mse.errors import InputError
from mse.files.text import read_text
from mse.gmacs.files.model import Model
from mse.gmacs.files.values import Values, segments, unpack
from mse.gmacs.files.weighting import PENALTIES

Line = tuple[int, str]
_SERIES_TITLES = {
    "catches": "Catches",
    "indices": r"Index\b",
    "sizes": "Size_composition",
    "recruitment": "Recruitment_penalities",
    "tags": r"Tagging\b",
    "increments": "Growth_likelihood",
}


@dataclass(frozen=True)
class Output:
    """In GMACS's units."""

    path: Path
    version: str
    gradient: float  # exactly 0 if GMACS stopped before fitting, and the values are then its starting values
    values: Values
    totals: dict[str, float]  # the objective's parts with their emphasis, under GMACS's names, and "Total"
    terms: dict[str, np.ndarray]  # by series, without emphasis; before 2.20.29 "tags" repeats "increments"
    penalties: dict[str, float]  # without emphasis
    summary: dict[str, np.ndarray]  # by year: "SSB", "Recruit_male" and, with two sexes, "Recruit_female"
    derived: dict[str, float]  # "BMSY", "OFL(tot)", "Fmsy (1)" and so on, where GMACS printed them


def find_output(folder: Path) -> Path | None:
    """Gmacsall.out, or failing that the one copy of it under a longer name."""
    found = sorted(path for path in folder.iterdir() if re.fullmatch(r"gmacsall.*\.out", path.name.lower()))
    found = [path for path in found if path.name.lower() == "gmacsall.out"] or found
    if len(found) > 1:
        names = ", ".join(path.name for path in found)
        raise InputError(f"{folder}: there are several output files ({names}). Name the official one Gmacsall.out.")
    return found[0] if found else None


def read_output(path: Path, model: Model) -> Output:
    report, years = _Report(path), model.data.frame.years
    report.find("priorDensity", "its last table, priorDensity")
    span = report.find("Year_range", "the range of years")
    first, last = (int(year) for year in report.numbers(span, "a year", 2)[:2])
    if (first, last) != (years[0], years[-1]):
        raise report.of_another_run(span, f"it covers {first}-{last}, and the data {years[0]}-{years[-1]}")
    totals = report.table("Likelihoods.by.type", r"\w+:\s+-?\d", "the likelihoods")
    terms = {}
    for name, title in _SERIES_TITLES.items():
        rows = report.table(title, r"(Raw_likelihood|Penalities)\s*:", f"the terms of the {name}")
        terms[name] = report.numbers(rows[0], "a likelihood") if rows else np.zeros(0)
    penalties = report.table(r"Penalties(: list)?$", r"\d+\. ", "the penalties")
    derived = report.table("Parameter_name", r"[A-Za-z][^:]*:\s+-?\d", "the derived quantities")
    version = re.search(r"Version ([\w.]+)", report.lines[0][1])
    return Output(
        path=path,
        version=version[1] if version else "unknown",
        gradient=float(report.numbers(report.find("Maximum gradient", "the gradient"), "the gradient")[0]),
        values=_values(report, model),
        totals={_name(line): float(report.numbers(line, "a likelihood")[-1]) for line in totals},
        terms=terms,
        penalties={PENALTIES[int(line[1].split(".")[0]) - 1]: report.first(line) for line in penalties},
        summary=_summary(report, model),
        derived={_name(line): report.first(line) for line in derived if ";" not in line[1]},
    )


def _name(line: Line) -> str:
    return line[1].rpartition(":")[0].strip()


class _Report:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines = [(number, line.strip()) for number, line in enumerate(read_text(path).split("\n"), start=1)]

    def of_another_run(self, line: Line, reason: str) -> InputError:
        return InputError(
            f"{self.path}, line {line[0]}: this is the output of another run: {reason}. Replace it, or move it away."
        )

    def find(self, title: str, what: str) -> Line:
        pattern = re.compile(rf"[#\s-]*{title}")
        for line in self.lines:
            if pattern.match(line[1]):
                return line
        last = max((number for number, line in self.lines if line), default=1)
        raise InputError(
            f"{self.path}, line {last}: the file ends without {what}. It is cut short, or is not GMACS's output. "
            "Restore it, or move it away to import without the official estimates."
        )

    def table(self, title: str, row: str, what: str) -> list[Line]:
        """The unbroken run of lines that match `row`, from just below `title`."""
        rows: list[Line] = []
        for number, line in self.lines[self.find(title, what)[0] :]:
            if re.match(row, line):
                rows.append((number, line))
            elif line.startswith(">EO") or (rows and line):
                break
        return rows

    def numbers(self, line: Line, what: str, at_least: int = 1) -> np.ndarray:
        """Those that follow the last colon, up to the first word that is no number."""
        values = []
        for word in line[1].rpartition(":")[2].replace(";", " ").split():
            try:
                values.append(float(word))
            except ValueError:
                break
        if len(values) < at_least or not np.isfinite(values[:at_least]).all():
            raise InputError(f"{self.path}, line {line[0]}: {what} is missing or is not a number.")
        return np.array(values)

    def first(self, line: Line) -> float:
        return float(self.numbers(line, "an estimate")[0])


def _values(report: _Report, model: Model) -> Values:
    """By position, since the names can slip by a row. A fleet without catches has no rows of deviations."""
    title, what = "Parameter_count", "the table of parameters"
    rows = report.table(title, r"\d+\s+\S", what)
    runs = [
        (name, count, count if name in ("f_deviations", "female_deviations") else places)
        for name, count, places in segments(model)
    ]
    wanted = sum(places for _, _, places in runs)
    if len(rows) != wanted:
        raise report.of_another_run(report.find(title, what), f"it has {len(rows)} parameters, and the model {wanted}")
    # One kind of row has no colon after its name.
    lines = [(number, line if ":" in line else line.split(maxsplit=2)[-1]) for number, line in rows]
    return unpack(report.path, runs, [report.first(line) for line in lines])


def _summary(report: _Report, model: Model) -> dict[str, np.ndarray]:
    title, what, frame = r"Year\s+SSB\s", "the overall summary", model.data.frame
    number, header = report.find(title, what)
    rows, names = report.table(title, r"\d{4}\s", what)[: len(frame.years)], header.lstrip("# ").split()
    wanted = ("SSB", "Recruit_male", "Recruit_female")[: 1 + frame.sexes]
    if [int(line[:4]) for _, line in rows] != list(frame.years) or not set(wanted) <= set(names):
        raise InputError(f"{report.path}, line {number}: {what} needs {', '.join(wanted)} for each year of the model.")
    columns = {name: names.index(name) for name in wanted}
    return {
        name: np.array([report.first((number, " ".join(line.split()[column:]))) for number, line in rows])
        for name, column in columns.items()
    }
