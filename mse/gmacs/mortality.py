"""Natural mortality, as a table of stock.toml."""

from mse.gmacs.files.mortality import Mortality
from mse.gmacs.files.parameters import Parameter, Varying
from mse.gmacs.files.stream import unsupported
from mse.gmacs.translation import AS_WRITTEN, LOGGED, Table, Translation, by_sex

LASTING = 5  # a block of more years than this, if it reaches the last, is the M of the future too


def mortality_table(t: Translation) -> Table:
    frame, classes = t.model.data.frame, t.model.control.mortality
    rates: list[Table] = []
    for mortality in classes:
        rates.append(_rate(t, mortality, rates) if mortality.mirrors is None else rates[mortality.mirrors])
    table = {"rate": by_sex(rates[:: frame.maturities]), "estimate": True}
    if frame.maturities == 2:
        table["immature"] = by_sex(rates[1::2])
    for mortality in (mortality for mortality in classes if mortality.from_size):
        if len(classes) > 1 or (mortality.blocks and not mortality.blocks_multiply):
            raise unsupported(mortality.place, "M by size together with M by sex or maturity, or blocks that replace M")
        table["above_mm"] = {
            float(frame.size_edges[first]): t.estimate(row, name=f"natural_mortality.from_bin_{first + 1}")
            for first, row in mortality.from_size
        }
    return table


def _rate(t: Translation, mortality: Mortality, earlier: list[Table]) -> Table:
    assert mortality.base is not None
    name = "natural_mortality." + mortality.name.removeprefix("M of ").removesuffix("s").replace(" ", "_")
    if mortality.relative_to is None:
        rate = t.estimate(mortality.base, name=name)
    else:
        rate = t.estimate(mortality.base, LOGGED, f"{name}_ratio") | {"times": earlier[mortality.relative_to]["name"]}
    if mortality.changes_like is None:
        return rate | {"blocks": _blocks(t, mortality, name)}
    blocks = earlier[mortality.changes_like]["blocks"]
    if not all(block["multiplies"] for block in blocks.values()):
        raise unsupported(mortality.place, "an M that follows blocks which replace another M, rather than multiply it")
    return rate | {"blocks": blocks}


def _blocks(t: Translation, mortality: Mortality, name: str) -> Table:
    assert mortality.base is not None
    last, multiplies = t.model.data.frame.years[-1], mortality.blocks_multiply
    blocks, names = Table(), dict[Parameter, str]()
    for span, row in t.blocks_of(Varying(mortality.base, mortality.blocks), last).items():
        if span.endswith("-"):
            first = int(span[:-1])
            lasts = last - first >= LASTING
            span = span if lasts else f"{first}-{last}" if first < last else str(last)
            t.notes.converted(row.place, f"{row.name} reaches the last year, and {'goes on' if lasts else 'ends'}.")
        own = names.setdefault(row, f"{name}{'_multiplier' * multiplies}[{span}]")
        blocks[span] = t.estimate(row, LOGGED if multiplies else AS_WRITTEN, own) | {"multiplies": multiplies}
    return blocks
