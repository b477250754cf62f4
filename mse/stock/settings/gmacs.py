"""The table of an imported stock.toml that lets its OFL be computed in GMACS's way too."""

from pydantic import Field

from mse.files.settings import Settings
from mse.stock.settings.parameter import Window


class GmacsConventions(Settings):
    """What GMACS's projection file assumes, beyond the rest of the reference table."""

    growth_year: int = Field(description="The year of the growth, maturation and weights, and of the fleets that fish.")
    directed: tuple[str, ...] = Field(min_length=1, description="The fleets whose F is scaled to reach the target.")
    recruitment_years: Window = Field(description="Years of mean recruitment, whether or not a survey has seen them.")
