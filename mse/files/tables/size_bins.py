"""Size bins as people label them: "25-30", "25-29", R's "[25,30)", "130+", or a header such as "X27.5"."""

import re
from collections.abc import Iterable
from itertools import pairwise
from statistics import median

from mse.files.tables.numbers import is_number

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_SIZE = r"(\d+(?:[.,]\d+)?(?:e\+?0?\d)?)"
_RANGES = (rf"{_NUMBER}(?:-|\u2013|to|_){_NUMBER}", r"[\[(]([\d.]+)[,;]([\d.]+)[\])]")
_OPEN_ENDED = (rf"{_NUMBER}(?:\+|plus)", rf"(?:>=?|\u2265){_NUMBER}", r"[\[(]([\d.]+)[,;]inf[\])]")


def _numbers(label: str, patterns: Iterable[str]) -> list[float]:
    label = re.sub(r"\s|mm", "", label.lower())
    for pattern in patterns:
        if match := re.fullmatch(pattern, label):
            return [float(number.replace(",", ".")) for number in match.groups()]
    return []


def range_midpoints(labels: Iterable[str]) -> dict[str, float]:
    """The midpoint of each label that is a range. An open last bin is as wide as the others."""
    labels = set(labels)
    ranges = {label: ends for label in labels if (ends := _numbers(label, _RANGES)) and ends[0] < ends[1]}
    if not ranges:
        return _open_bin_among_midpoints(labels)
    # Sizes are cut to the whole mm, so "25-29" beside "30-34" runs up to 30.
    gaps = [above[0] - below[1] for below, above in pairwise(sorted({tuple(ends) for ends in ranges.values()}))]
    gap = median(gaps) if gaps and 0 < median(gaps) <= 1 else 0
    width = median(upper + gap - lower for lower, upper in ranges.values())
    midpoints = {label: (lower + upper + gap) / 2 for label, (lower, upper) in ranges.items()}
    for label in labels:
        if lower := _numbers(label, _OPEN_ENDED):
            highest = max(upper for _, upper in ranges.values())
            midpoints[label] = (highest + gap if lower[0] == highest else lower[0]) + width / 2
    return {label: round(midpoint, 9) for label, midpoint in midpoints.items()}


def _open_bin_among_midpoints(labels: set[str]) -> dict[str, float]:
    """After 155 and 165, the last bin is 175, whether it is labelled by its midpoint, "175+", or its edge, "170+"."""
    opened = {label: size[0] for label in labels if not is_number(label) and (size := _numbers(label, _OPEN_ENDED))}
    if not opened:
        return {}
    sizes = sorted({size[0] for label in labels if (size := _numbers(label, [_SIZE]))})
    if len(sizes) < 2:
        return opened
    following = round(2 * sizes[-1] - sizes[-2], 9)
    return {label: following if sizes[-1] < size < following else size for label, size in opened.items()}


def header_midpoints(headers: Iterable[str]) -> dict[str, float]:
    """The midpoint of each header that names a size bin, with or without a word before it."""
    labels = {
        name: re.sub(r"^[a-z_]*|_?\(?mm\)?$", "", re.sub(r"_?(-|\u2013|to|\+|,)_?", r"\1", name)) for name in headers
    }
    midpoints = range_midpoints(labels.values())
    midpoints |= {label: size[0] for label in labels.values() if (size := _numbers(label, [_SIZE]))}
    return {name: midpoints[label] for name, label in labels.items() if label in midpoints}
