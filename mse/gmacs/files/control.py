"""A control file, section by section, in whichever version's layout fits it."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path

from mse.gmacs.files.biology import Biology, read_biology
from mse.gmacs.files.curves import Curves, read_curves
from mse.gmacs.files.data import Data
from mse.gmacs.files.indices import IndexSettings, read_indices
from mse.gmacs.files.mortality import Mortality, read_mortality
from mse.gmacs.files.parameters import Group, Layout, Parameter, Reader
from mse.gmacs.files.recruitment import General, read_general
from mse.gmacs.files.stream import Stream
from mse.gmacs.files.weighting import Emphasis, Fishing, SizeFit, read_emphasis, read_fishing, read_size_fits

LAYOUTS = [
    *(Layout(True, True, *later, True, True) for later in [(True, False, False), (True, True, False), (True,) * 3]),
    *(
        Layout(reference, ramp, False, False, False, *sizes)
        for reference, ramp, sizes in product((True, False), (True, False), [(True, True), (True, False), (False,) * 2])
    ),
]


@dataclass(frozen=True)
class Control:
    layout: Layout
    general: General
    biology: Biology
    mortality: tuple[Mortality, ...]  # by (sex, maturity)
    curves: Curves
    indices: tuple[IndexSettings, ...]
    fishing: tuple[Fishing, ...]  # by fleet
    size_fits: tuple[SizeFit, ...]
    emphasis: Emphasis
    groups: dict[Group, list[Parameter]]  # every parameter row, in ADMB's order
    deviation_count: int


def read_control(path: Path, data: Data, last_phase: int) -> Control:
    stream = Stream(path)
    return stream.in_one_layout(LAYOUTS, lambda layout: _control(Reader(stream, data.frame, layout, last_phase), data))


def _control(reader: Reader, data: Data) -> Control:
    _blocks(reader)
    if reader.layout.environment:
        _environment(reader.stream)
    general, biology, mortality = read_general(reader), read_biology(reader), read_mortality(reader)
    curves, indices = read_curves(reader), read_indices(reader, len(data.index_is_retained))
    fishing = tuple(read_fishing(reader) for _ in data.frame.fleets)
    size_fits, emphasis = read_size_fits(reader, data), read_emphasis(reader, data)
    reader.stream.end()
    return Control(
        *(reader.layout, general, biology, mortality, curves, indices, fishing, size_fits, emphasis),
        *(reader.groups, reader.deviation_count),
    )


def _blocks(reader: Reader) -> None:
    stream = reader.stream
    groups = stream.whole("the number of block groups", 0, 1000)
    for count in stream.wholes(groups, "a group's number of blocks", 0, 1000):
        blocks = []
        for _ in range(count):
            first = stream.whole("the first year of a block", 1800, 2500)
            last = stream.whole("the last year of a block", 0, 2500) or reader.frame.years[-1]
            if last < first:
                raise stream.misfit("the last year of a block", f"at least {first}")
            blocks.append(range(first, last + 1))
        reader.block_groups.append(tuple(blocks))


def _environment(stream: Stream) -> None:
    """These definitions act only through a parameter's link, which is refused where it stands."""
    treatments = stream.whole("the number of environmental treatments", 0, 100)
    variables = sum(stream.wholes(treatments, "a treatment's number of variables", 0, 100))
    stream.numbers(4 * variables, "a setting of an environmental variable")
