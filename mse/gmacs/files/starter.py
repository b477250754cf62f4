"""gmacs.dat: the names of the other files, the unit labels and the run options."""

from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from mse.errors import InputError
from mse.gmacs.files.stream import Stream


@dataclass(frozen=True)
class Starter:
    data: Path
    control: Path
    projection: Path
    pin: Path | None  # ADMB reads gmacs.pin wherever it exists, whatever the switch in gmacs.dat says
    weight_unit: str
    numbers_unit: str
    units_place: str
    stock_name: str
    jitter: bool
    last_phase: int  # parameters of a later phase are not estimated
    options_place: str


def read_starter(folder: Path) -> Starter:
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder. Give the folder that holds gmacs.dat.")
    path = find_file(folder, "gmacs.dat")
    if path is None:
        raise InputError(f"{folder}: there is no gmacs.dat, which names the other files. Give the folder that has it.")
    stream = Stream(path)
    data, control, projection = (_named_file(stream, kind) for kind in ("data", "control", "projection"))
    weight, numbers, units_place = stream.word("the weight unit"), stream.word("the numbers unit"), stream.place
    name = stream.word("the stock's name")

    def options(jitter_settings: int) -> Starter:
        jitter = bool(stream.whole("the jitter switch", 0))
        place = stream.place
        stream.numbers(jitter_settings, "a setting of the jitter")
        stream.wholes(5, "a switch for the output of variances", 0, 1)
        peels, peels_place = stream.whole("the number of retrospective peels", 0, 100), stream.place
        last_phase = stream.whole("the last phase")
        stream.whole("the most function calls")
        stream.wholes(2, "a switch for reference points or a pin file", 0, 1)
        stream.whole("the verbose flag", 0, 1000)
        stream.end()
        if peels:
            raise InputError(f"{peels_place}: crab-mse does not support a retrospective run. Set the peels to 0.")
        pin = find_file(folder, "gmacs.pin")
        return Starter(data, control, projection, pin, weight, numbers, units_place, name, jitter, last_phase, place)

    return stream.in_one_layout([1, 2], options)  # 2.20.34 has a second setting


def find_file(folder: Path, name: str) -> Path | None:
    """Most assessments are run on Windows, where the letter case of a file's name does not matter."""
    if (folder / name).is_file():
        return folder / name
    matches = sorted(path for path in folder.iterdir() if path.name.lower() == name.lower() and path.is_file())
    if len(matches) > 1:
        raise InputError(f"{folder}: {' and '.join(path.name for path in matches)} could each be {name}. Keep one.")
    return matches[0] if matches else None


def _named_file(stream: Stream, kind: str) -> Path:
    name = stream.word(f"the name of the {kind} file")
    path = find_file(stream.path.parent, PureWindowsPath(name).as_posix())
    if path is None:
        raise stream.error(f"the {kind} file '{name}' is not in {stream.path.parent}. Copy it there.")
    return path
