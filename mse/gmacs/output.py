"""Gmacsall.out: the official estimates. Its tables are found by their titles, in the old and the R-friendly style."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mse.errors import InputError
from mse.files.text import read_text
from mse.gmacs.fleets import Fleets
from mse.gmacs.frame import Frame

Line = tuple[int, str]


class Output(NamedTuple):
    """In GMACS's units, for the years with a fishery."""

    path: Path
    parameters: list[float]  # in the order of the control file
    q: list[float]
    mmb: np.ndarray
    recruits: np.ndarray  # (year, sex), females first
    fishing_mortality: np.ndarray  # (year, 3): pot on males, pot on females, trawl
    derived: dict[str, float]


def find_output(folder: Path) -> Path | None:
    """Gmacsall.out, or failing that the one copy of it under a longer name."""
    found = sorted(path for path in folder.iterdir() if re.fullmatch(r"gmacsall.*\.out", path.name.lower()))
    found = [path for path in found if path.name.lower() == "gmacsall.out"] or found
    if len(found) > 1:
        names = ", ".join(path.name for path in found)
        raise InputError(f"{folder}: there are several output files ({names}). Name the official one Gmacsall.out.")
    return found[0] if found else None


class Report:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines = [(number, line.strip()) for number, line in enumerate(read_text(path).split("\n"), start=1)]

    def find(self, title: str, what: str) -> Line:
        for number, line in self.lines:
            if re.match(rf"[#\s-]*{title}", line):
                return number, line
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
            elif rows and line:
                break
        return rows

    def number(self, line: Line, position: int, what: str, after_colon: bool = False) -> float:
        words = (line[1].rpartition(":")[2] if after_colon else line[1]).replace(";", " ").split()
        try:
            value = float(words[position])
        except (IndexError, ValueError):
            value = np.nan
        if not np.isfinite(value):
            raise InputError(f"{self.path}, line {line[0]}: {what} is missing or is not a number.")
        return value


def read_output(path: Path, frame: Frame, fleets: Fleets) -> Output | str:
    """The estimates, or the reason why the file holds none for this model."""
    report = Report(path)
    report.find("priorDensity", "its last table, priorDensity")
    span = report.find("Year_range", "the range of years")
    years = [int(report.number((span[0], span[1].partition(":")[2]), n, "a year")) for n in (0, 1)]
    if years != [frame.years[0], frame.years[-1]]:
        return f"it covers {years[0]}-{years[1]}, so it is the output of another run"
    if not report.number(report.find("Maximum gradient", "the gradient"), 0, "the gradient", after_colon=True):
        return "GMACS stopped before fitting (its gradient is exactly 0), so it holds starting values"
    table = report.table("Parameter_count", r"\d+\s+\S.*:", "the table of parameters")
    parameters = [report.number(line, 0, "an estimate", after_colon=True) for line in table]
    q = [value for line, value in zip(table, parameters, strict=True) if re.search(r"(?i)\bsurvey_q", line[1])]
    derived = {
        line[1].rpartition(":")[0].strip(): report.number(line, 0, "an estimate", after_colon=True)
        for line in report.table("Parameter_name", r"[A-Za-z].*:\s+-?\d", "the derived quantities")
    }
    summary = _summary(report, frame)
    recruits = np.column_stack([summary["Recruit_female"], summary["Recruit_male"]])
    return Output(path, parameters, q, summary["SSB"], recruits, _fishing_mortality(report, frame, fleets), derived)


def _summary(report: Report, frame: Frame) -> dict[str, np.ndarray]:
    title, what = r"Year\s+SSB\s", "the overall summary"
    number, header = report.find(title, what)
    rows, names = report.table(title, r"\d{4}\s", what)[: len(frame.years)], header.lstrip("# ").split()
    wanted = ("SSB", "Recruit_male", "Recruit_female")
    if [int(line[:4]) for _, line in rows] != list(frame.years) or not set(wanted) <= set(names):
        raise InputError(f"{report.path}, line {number}: {what} needs {', '.join(wanted)} for each year of the model.")
    return {name: np.array([report.number(row, names.index(name), name) for row in rows]) for name in wanted}


def _fishing_mortality(report: Report, frame: Frame, fleets: Fleets) -> np.ndarray:
    title, what = r"Sex\s+Fleet\s+Year\s", "the table of F by season, sex and fleet"
    rows = {tuple(row[1].split()[:3]): row for row in report.table(title, r"(fe)?male\s", what)}
    series = [("male", fleets.pot), ("female", fleets.pot), ("male", fleets.trawl)]
    keys = [(sex, frame.fleets[fleet - 1], str(year)) for year in frame.years for sex, fleet in series]
    for key in keys:
        if key not in rows:
            raise InputError(
                f"{report.path}, line {report.find(title, what)[0]}: {what} has no row for {' '.join(key)}."
            )
    return np.array([report.number(rows[key], 2 + fleets.fishing_season, "an F") for key in keys]).reshape(-1, 3)
