"""The sections of a control file on each index's catchability and extra CV."""

from dataclasses import dataclass

from mse.gmacs.files.parameters import Group, Reader, Varying


@dataclass(frozen=True)
class IndexSettings:
    """A series that mirrors another holds the very same `Varying`."""

    place: str
    precision: float  # GMACS's lambda, which divides the variance that the data give
    emphasis: float
    q: Varying
    extra_cv: Varying


def read_indices(reader: Reader, count: int) -> tuple[IndexSettings, ...]:
    stream = reader.stream
    weights, forms = [], []
    for series in range(count):
        stream.only([0], "the switch for an analytic q", "an analytic q")
        precision, emphasis = stream.positive("the lambda of an index"), stream.number("the emphasis on an index", 0)
        forms.append(_form(reader, "q", series))
        weights.append((stream.place, precision, emphasis))
    q = _rows(reader, "q", "q", forms)
    extra_cv = _rows(reader, "extra_cv", "the extra CV", [_form(reader, "the extra CV", n) for n in range(count)])
    return tuple(IndexSettings(*weights[series], q[series], extra_cv[series]) for series in range(count))


def _form(reader: Reader, what: str, series: int) -> tuple[int, tuple[range, ...]]:
    name = f"{what} of index {series + 1}"
    form = reader.stream.whole(f"the index that {name} mirrors", 0, series), reader.block_group(name)
    reader.no_links(name)
    return form


def _rows(reader: Reader, group: Group, what: str, forms: list[tuple[int, tuple[range, ...]]]) -> list[Varying]:
    rows: list[Varying] = []
    for number, (mirrors, years) in enumerate(forms, start=1):
        if mirrors:
            rows.append(rows[mirrors - 1])
        else:
            base = reader.parameter(group, f"{what} of index {number}")
            rows.append(Varying(base, reader.blocks(base, years)))
    return rows
