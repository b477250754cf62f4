"""Males mature smaller when large males are scarce. Szuwalski and Adams (2025) give the direction, but no size."""

from typing import Annotated

from pydantic import Field

from mse import MALE, State, needs


@needs("a terminal moult")
class EarlyMaturation:
    """The terminal moult of males comes earlier when large males are scarce. The reference points ignore it.

    The odds that a moult is the last are multiplied by `odds_ratio` ** scarcity at every size. Scarcity rises in a
    straight line from 0, at the threshold, to 1 when there are no large males.
    """

    def __init__(
        self,
        odds_ratio: Annotated[
            float, Field(ge=1, le=1000, description="Multiplier of the odds with no large males left. An assumption.")
        ] = 3.0,
        threshold: Annotated[
            float,
            Field(gt=0, description="Large males are scarce below this share of their historical mean. An assumption."),
        ] = 1.0,
    ) -> None:
        self.odds_ratio, self.threshold = odds_ratio, threshold

    def __call__(self, state: State) -> None:
        large = state.stock.large_males
        plenty = self.threshold * large[state.stock.years < state.first_year].mean()
        multiplier = self.odds_ratio ** (1 - large[-1] / plenty) if large[-1] < plenty else 1.0
        terminal = state.processes.maturation[MALE]
        terminal[:] = multiplier * terminal / (multiplier * terminal + (1 - terminal))
        state.report("maturation_odds", multiplier, "1", "Multiplier of the odds that a male's moult is terminal")
