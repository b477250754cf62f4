"""The section of a control file on natural mortality."""

from dataclasses import dataclass, replace
from itertools import product

from mse.gmacs.files.frame import MATURITIES, SEXES
from mse.gmacs.files.parameters import Block, Parameter, Reader


@dataclass(frozen=True)
class Mortality:
    """M of one class. Classes count through (sex, maturity)."""

    place: str
    name: str
    mirrors: int | None  # the class whose M this is, in every respect; there are then no parameters
    relative_to: int | None  # the class whose base M is multiplied by exp(base), and by exp of each size step
    changes_like: int | None  # the class whose ratio of M to base M this one shares in every year
    blocks_multiply: bool  # by exp(parameter); or else a block's parameter is M itself, at every size
    base: Parameter | None = None
    from_size: tuple[tuple[int, Parameter], ...] = ()  # a bin, and M from there up
    blocks: tuple[Block, ...] = ()


def read_mortality(reader: Reader) -> tuple[Mortality, ...]:
    stream, frame = reader.stream, reader.frame
    states = [f"{state} " for state in MATURITIES] if frame.maturities == 2 else [""]
    names = [f"M of {state}{sex}s" for sex, state in product(SEXES[: frame.sexes], states)]
    forms = [_form(reader, name, position) for position, name in enumerate(names)]
    steps = [stream.wholes(count, "a size class at which M changes", 1, frame.bins) for _, count, _ in forms]
    classes = []
    for (form, _, years), bins in zip(forms, steps, strict=True):
        if form.mirrors is None:
            base = reader.parameter("mortality", form.name)
            from_size = tuple((n - 1, reader.parameter("mortality", f"{form.name} from size class {n}")) for n in bins)
            classes.append(replace(form, base=base, from_size=from_size, blocks=reader.blocks(base, years)))
        else:
            classes.append(form)
    return tuple(classes)


def _form(reader: Reader, name: str, position: int) -> tuple[Mortality, int, tuple[range, ...]]:
    stream = reader.stream

    def earlier_class(what: str) -> int | None:
        number = stream.whole(f"the class {what}", 0, position)
        return number - 1 if number else None

    relative_to = earlier_class(f"to which {name} is relative")
    stream.only([0], f"the type of {name}", "M as a spline over the years")
    stream.whole(f"the extra column of {name}")
    steps = stream.whole(f"the number of size breakpoints of {name}", 0, reader.frame.bins - 1)
    mirrors = earlier_class(f"that {name} mirrors")
    years = reader.block_group(name)
    multiply = bool(stream.whole(f"the block function of {name}", 0, 1))
    reader.no_links(name)
    changes_like = earlier_class(f"whose changes {name} shares")
    return Mortality(stream.place, name, mirrors, relative_to, changes_like, multiply), steps, years
