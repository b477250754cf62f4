"""Years that the settings name, held against the years that the data have."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from mse.errors import InputError, warn
from mse.stock.settings.common import StockKeys
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.parameter import Window
from mse.stock.settings.values import years_of

if TYPE_CHECKING:
    from mse.stock.stock import Stock

LONGEST_EVENT = 5  # years; a longer block of M is a lasting change


def check_window(window: Window, known: range, place: str, to_come: int = 0) -> None:
    """Refuse a window of which the `known` years hold less than half, and name one that they shorten at all.

    A simulation adds `to_come` years, which may complete a window that has already begun.
    """
    span = f"{known.start}-{known.stop - 1}"
    first = known.start if window.first is None else window.first
    now = range(max(first, known.start), min(_stop(window, known.stop), known.stop - window.skip_last))
    if not now:
        raise InputError(f"{place}: this window holds none of the years that the data give, {span}. Change it.")
    stop = _stop(window, known.stop)
    asked = window.recent or stop - first
    held = min(min(stop, known.stop + to_come) - now.start, asked)
    if held < asked:
        cause = f"{place}: this window asks for {asked} years, but the data give {span}, which leaves {held}."
        if 2 * held < asked:
            raise InputError(f"{cause} Change it.")
        warn(f"{cause} Only those are averaged.")


def _stop(window: Window, default: int) -> int:
    return default if window.last is None else window.last + 1


def check_reference_years(
    settings: StockKeys, last_surveyed: int, where: str, survey_lag: int = 0, to_come: int = 0
) -> None:
    """A year's recruits are first seen by the next year's survey."""
    first, advice_year = settings.first_year, settings.last_year + 1
    stops = {"recruitment_years": min(last_surveyed, advice_year - survey_lag)}
    stops |= dict.fromkeys(("bycatch_years", "biomass_years"), advice_year)
    for key, window in settings.reference:
        if isinstance(window, Window) and (key != "biomass_years" or settings.reference.tier == 4):
            check_window(window, range(first, stops.get(key, advice_year + 1)), f"{where}: reference.{key}", to_come)


def warn_of_years_never_reached(stock: "Stock", where: str) -> None:
    sentences = [
        never_reached(stock.spelt(key), year, first, last)
        for key, year, first, last in _named_years(stock.structure.settings)
        if not first <= year <= last
    ]
    for sentence in dict.fromkeys(sentences):  # one short key may stand for several general ones
        warn(f"{where}: {sentence}")


def warn_of_blocks_that_end_with_the_data(stock: "Stock", where: str) -> None:
    """A lasting change is easily written with the last year of the data as its end."""
    settings = stock.structure.settings
    for key, node, _ in settings.nodes():
        for span in getattr(node, "blocks", ()):
            years, shortest = years_of(span), LONGEST_EVENT + 1 if key.startswith("natural_mortality") else 2
            if years[-1] - settings.last_year in (0, 1) and len(years) >= shortest:
                warn(
                    f"{where}: {stock.spelt(key)}: the block {span} ends with the data, so reference points and future "
                    f'years go back to the value before it. If it goes on, write "{years.start}-".'
                )


def never_reached(key: str, year: int, first: int, last: int) -> str:
    return f"{key}: {year} lies outside {first}-{last}, the years in which it could affect the fit."


def _named_years(settings: GeneralSettings) -> Iterator[tuple[str, int, int, int]]:
    """A start before the first year is harmless, as is an end after the last."""
    first, last = settings.first_year, settings.last_year + 1
    for table, node, _ in settings.nodes():
        own = vars(node) if table else {}
        years = {
            f"blocks.{span}": min(max(years_of(span)[0], first), years_of(span)[-1]) for span in own.get("blocks", ())
        }
        years |= {key: max(own[key], first) for key in ("first_year", "fitted_from") if own.get(key)}
        years |= {"last_year": min(own["last_year"], last)} if own.get("last_year") else {}
        years |= {"eras": max([first, *own.get("eras", ())]), "experiment": own.get("experiment") or first}
        for key in ("by_year", "handling_by_year", "fixed_f", "index"):
            years[key] = min((year for year in own.get(key, ()) if not first <= year <= last), default=first)
        yield from ((f"{table}.{key}", year, first, last) for key, year in years.items())
