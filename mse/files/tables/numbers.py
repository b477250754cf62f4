"""Numbers as spreadsheets write them: with a decimal point or a decimal comma, but never a guess between the two."""

import math
import re
from collections.abc import Iterable

_SPECIAL = str.maketrans({"\u2212": "-", "\u2013": "-"})
_NAMES = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be a thousand or one and a bit


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells show beyond doubt."""
    marks = set()
    for cell in cells:
        if not _EITHER_WAY.fullmatch(cell):
            marks |= {mark for mark in ".," if (mark in cell or _OTHER[mark] in cell) and _plain(cell, mark)}
    return marks


def groups_thousands(cells: Iterable[str], mark: str) -> bool:
    """Whether a cell such as 1,234,567 or 1,234.5 shows that its column separates thousands with the other mark."""
    return any(_OTHER[mark] in cell and not _EITHER_WAY.fullmatch(cell) and _plain(cell, mark) for cell in cells)


def is_number(cell: str) -> bool:
    return any(_plain(cell, mark) for mark in ".,")


def parse_number(cell: str, mark: str | None, is_grouped: bool = False) -> float:
    """The value of a cell in a table whose decimal mark is `mark`, or None if unknown. ValueError gives the cause."""
    if _EITHER_WAY.fullmatch(cell) and (mark is None or mark not in cell) and not is_grouped:
        whole, fraction = re.split("[.,]", cell)
        raise ValueError(
            f"'{cell}' may mean {whole}{fraction} or {whole} and a fraction. "
            f"Write it without a thousands separator, or with a fourth decimal ({cell}0)"
        )
    plain = _plain(cell, mark or ".")
    if plain is None:
        if mark and _plain(cell, _OTHER[mark]):
            raise ValueError(f"'{cell}' has a decimal {_NAMES[_OTHER[mark]]}, but other cells have a {_NAMES[mark]}")
        raise ValueError(f"'{cell}' is not a number. Write digits only, or leave the cell empty if it is missing")
    value = float(plain.lower().replace("d", "e"))
    if not math.isfinite(value):
        raise ValueError(f"'{cell}' is too large to be a number")
    return value


def _plain(cell: str, mark: str) -> str | None:
    """The cell with a decimal point and no grouping of thousands, or None if it is no number with this mark."""
    cell = cell.translate(_SPECIAL)
    if mark == "." and _PLAIN.fullmatch(cell):
        return cell
    separator = rf"[{_OTHER[mark]} ']"
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}({separator}\d{{3}})+([{mark}]\d*)?", cell):
        cell = re.sub(separator, "", cell)
    plain = cell.replace(mark, ".")
    return plain if _OTHER[mark] not in cell and _PLAIN.fullmatch(plain) else None
