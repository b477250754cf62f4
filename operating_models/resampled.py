from typing import Annotated

from pydantic import Field

from mse import Recruitment, RecruitmentBySex, State, StockKeys, checked_by

FirstYear = Annotated[int | None, Field(description="First year to draw from. Default: that of the reference years.")]
LastYear = Annotated[int | None, Field(description="Last year to draw from. Default: that of the reference years.")]
Block = Annotated[int, Field(ge=1, description="Years drawn in a row, to keep runs of good and bad years.")]


def check_years(settings: StockKeys, first_year: int | None, last_year: int | None) -> None:
    start, end = settings.first_year, settings.last_year
    first, last = start if first_year is None else first_year, end - 1 if last_year is None else last_year
    if not start <= first <= last <= end:
        raise ValueError(f"first_year and last_year must be in order and within {start}-{end}, not {first} and {last}.")


def _span(state: State, first_year: int | None, last_year: int | None) -> tuple[int, int]:
    """One year that lies beyond the reference years leaves the other at the end of the past."""
    usual = state.reference_years
    first, last = usual[0] if first_year is None else first_year, usual[-1] if last_year is None else last_year
    if first <= last:
        return first, last
    return (first, state.first_year - 2) if last_year is None else (int(state.stock.years[0]), last)


@checked_by(check_years)
def resampled(
    state: State,
    first_year: FirstYear = None,
    last_year: LastYear = None,
    block: Block = 1,
    own_females: Annotated[
        bool, Field(description="Females are those of the year drawn. By default they follow the males.")
    ] = False,
    b35_follows: Annotated[
        bool, Field(description="The true B35 rests on the years drawn from. By default it stays the stock's own.")
    ] = False,
) -> Recruitment | RecruitmentBySex:
    """Recruitment is drawn from the replicate's own history, whatever the MMB."""
    start, (first, last) = int(state.stock.years[0]), _span(state, first_year, last_year)
    pool = state.stock.recruitment[first - start : last - start + 1]
    step = (state.year - state.first_year) % block
    if step == 0:
        state.memory["start"] = state.random.integers(len(pool))
    # A block wraps round from the last year to the first, so that every year is as likely as any other.
    drawn = (state.memory["start"] + step) % len(pool)
    mean = pool.mean() if b35_follows else state.stock.mean_recruitment
    if own_females:
        return RecruitmentBySex(pool[drawn], mean, state.female_recruitment[first - start + drawn])
    return Recruitment(pool[drawn], mean)
