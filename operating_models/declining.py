from typing import Annotated

from pydantic import Field

from mse import Recruitment, State, checked_by
from operating_models.resampled import Block, FirstYear, LastYear, check_years, resampled


@checked_by(check_years)
def declining(
    state: State,
    final_share: Annotated[
        float, Field(gt=0, le=10, description="Mean recruitment in the end, as a share of the past's. An assumption.")
    ] = 0.5,
    duration: Annotated[int, Field(ge=1, description="Years that it takes to get there. An assumption.")] = 20,
    b35_follows: Annotated[bool, Field(description="The true B35 falls too. If false, it stays as it was.")] = True,
    first_year: FirstYear = None,
    last_year: LastYear = None,
    block: Block = 1,
) -> Recruitment:
    """Recruitment is drawn from history, and scaled by a share that falls in a straight line, whatever the MMB."""
    drawn = resampled(state, first_year, last_year, block, b35_follows=b35_follows)
    share = 1 + (final_share - 1) * min(1.0, (state.year - state.first_year) / duration)
    return Recruitment(share * drawn.males, share * drawn.mean if b35_follows else drawn.mean)
