"""Find each wanted column among a table's headers, and turn a column for each size into a row for each."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from mse.errors import InputError
from mse.files.tables.cells import Cells
from mse.files.tables.size_bins import header_midpoints
from mse.files.tables.units import EXAMPLES, conversion, words

ALIASES = {"year": ("crab_year", "yr"), "size_mm": ("size_bin", "size_bin_mm", "size_range", "size_range_mm")}


class Found(NamedTuple):
    """A column's cells, one for each row of the table that is returned."""

    header: str
    texts: list[str]
    factor: float = 1  # to the wanted unit

    @property
    def is_whole(self) -> bool:
        """Whether it counts single crab, or a stock's pounds or kg, which nobody gives to three decimals."""
        return self.factor <= 1e-6 or self.header in ("count", "counts")


def spelling(header: str, column: str, synonyms: Collection[str] = ()) -> float | None:
    """The factor that gives `column` from the values under `header`. None if it is another column."""
    is_same = header == column or words(header) in (*ALIASES.get(column, ()), *synonyms)
    return 1 if is_same else conversion(header, column)


def find_columns(cells: Cells, names: Mapping[str, Collection[str]], unused: Collection[str]) -> dict[str, Found]:
    """`names` gives each column's synonyms. A header with the very name comes before any other spelling."""
    found = {}
    free = [header for header in cells.header if header not in names and header not in unused]
    for name, synonyms in names.items():
        spelt = [header for header in free if spelling(header, name, synonyms) is not None]
        headers = [header for header in cells.header if header == name] or spelt
        if len(headers) > 1:
            also = "" if headers[0] == headers[1] else f", as {' and '.join(headers)}"
            raise InputError(f"{cells.header_place}: the column '{name}' appears twice{also}. Remove or rename one.")
        if headers:
            found[name] = Found(headers[0], cells.column(headers[0]), spelling(headers[0], name) or 1)
    return found


def size_columns(cells: Cells, taken: Collection[str]) -> dict[str, float]:
    """The headers that are size bins, with their midpoints. Empty unless there are several."""
    sizes = header_midpoints(header for header in cells.header if header not in taken)
    for header in sizes:
        if cells.header.count(header) > 1:
            raise InputError(f"{cells.header_place}: the column '{header}' appears twice. Remove or rename one.")
    return sizes if len(sizes) > 1 else {}


def lengthened(cells: Cells, found: Mapping[str, Found], sizes: Collection[str], value: str) -> dict[str, Found]:
    """Each row once for each size, with the cell of that size as `value`."""
    repeated = {name: one._replace(texts=[text for text in one.texts for _ in sizes]) for name, one in found.items()}
    return repeated | {
        value: Found(value, [text for row in zip(*map(cells.column, sizes), strict=True) for text in row])
    }


def missing_column(cells: Cells, name: str) -> InputError:
    quantity, _, unit = name.rpartition("_")
    advice = "Add it. Rename a column only if it holds that very quantity"
    if quantity and unit in EXAMPLES:
        advice += f", and end the name with the unit that it is in: {unit}, or {EXAMPLES[unit]}, which are converted"
    headers = ", ".join(filter(None, cells.header))
    return InputError(f"{cells.header_place}: the column '{name}' is missing; the table has {headers}. {advice}.")
