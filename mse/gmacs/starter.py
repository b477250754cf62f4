"""gmacs.dat: the names of the other files, the units and the run options."""

from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from mse.errors import InputError
from mse.gmacs.stream import Stream


class Starter(NamedTuple):
    data: Path
    control: Path
    projection: Path
    weight_unit: str
    units_place: str
    stock_name: str
    options_place: str
    last_phase: int  # parameters of a later phase are not estimated


def read_starter(folder: Path) -> Starter:
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder. Give the folder that holds gmacs.dat.")
    stream = Stream(_file_in(folder, "gmacs.dat"))
    data, control, projection = (_named_file(stream, kind) for kind in ("data", "control", "projection"))
    weight_unit, units_place = stream.word("the weight unit"), stream.place
    stream.word("the numbers unit")
    stock_name = stream.word("the stock's name")
    stream.whole("the jitter switch", 0, 1)
    options_place = stream.place
    stream.number("the jitter's standard deviation", 0)
    stream.wholes(5, "a switch for the output of variances", 0, 1)
    stream.only([0], "the number of retrospective peels", "a retrospective run ({} years removed; set this to 0)")
    last_phase = stream.whole("the last phase")
    stream.whole("the most function calls")
    stream.wholes(2, "a switch for reference points or a pin file", 0, 1)
    stream.whole("the verbose flag")
    stream.end()
    return Starter(data, control, projection, weight_unit, units_place, stock_name, options_place, last_phase)


def _named_file(stream: Stream, kind: str) -> Path:
    name = stream.word(f"the name of the {kind} file")
    path = _file_in(stream.path.parent, PureWindowsPath(name).as_posix())
    if not path.is_file():
        raise stream.error(f"the {kind} file '{name}' is not in {stream.path.parent}. Copy it there.")
    return path


def _file_in(folder: Path, name: str) -> Path:
    """Most assessments are run on Windows, where the letter case of a file's name does not matter."""
    matches = [path for path in folder.iterdir() if path.name.lower() == name.lower()]
    return matches[0] if len(matches) == 1 else folder / name
