"""The variables that every result holds."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Variable(NamedTuple):
    dimension: str  # "year" or "history_year"
    units: str
    long_name: str
    flag: bool = False


def yearly(units: str, long_name: str, flag: bool = False) -> Variable:
    return Variable("year", units, long_name, flag)


# A plug-in that was written before one of these may report a number under its name. That then replaces ours, so every
# new variable belongs here.
REPLACEABLE = {
    "b35_today": yearly("kt", "True B35 at the end of the past, held constant"),
    "ofl_set": yearly("kt", "Overfishing level in force, as the rule set it"),
    "ofl_tier": yearly("1", "Tier of the model behind the estimated OFL; 0 if that comes from observations alone"),
}
VARIABLES = {
    "mmb": yearly("kt", "Mature male biomass at mating"),
    "fmb": yearly("kt", "Mature female biomass at mating"),
    "large_males": yearly("kt", "Biomass of large males at the survey"),
    "recruitment": yearly("millions", "Male recruits, entering at the next survey"),
    "fishing_mortality": yearly("1/year", "Fully selected directed F"),
    "tac": yearly("kt", "Total allowable retained catch"),
    "catch": yearly("kt", "Retained catch"),
    "total_catch": yearly("kt", "All fishing deaths"),
    "b35": yearly("kt", "True B35"),
    "f35": yearly("1/year", "True F35"),
    "fofl": yearly("1/year", "True directed F of the OFL rule"),
    "ofl": yearly("kt", "True overfishing level, all fishing deaths"),
    "survey_mmb": yearly("kt", "Observed survey biomass of mature males"),
    "survey_fmb": yearly("kt", "Observed survey biomass of mature females"),
    "survey_large_males": yearly("millions", "Observed survey numbers of large males"),
    "survey_mmb_expected": yearly("kt", "Survey biomass of mature males, without sampling error"),
    "mmb_est": yearly("kt", "Estimated MMB, projected to mating under the catch taken"),
    "b35_est": yearly("kt", "Estimated B35"),
    "f35_est": yearly("1/year", "Estimated F35"),
    "fofl_est": yearly("1/year", "Estimated directed F of the OFL rule"),
    "ofl_est": yearly("kt", "Estimated overfishing level"),
    "assessed": yearly("1", "A full assessment was fitted", flag=True),
    "fit_failed": yearly("1", "That fit did not converge", flag=True),
    "fit_evaluations": yearly("1", "Gradient evaluations of that fit"),
    "tac_not_taken": yearly("1", "The fishery could not take the catch that it aimed for", flag=True),
    "mmb_history": Variable("history_year", "kt", "Past mature male biomass at mating"),
    "large_males_history": Variable("history_year", "kt", "Past biomass of large males at the survey"),
    "recruitment_history": Variable("history_year", "millions", "Past male recruits"),
    "fishing_mortality_history": Variable("history_year", "1/year", "Past fully selected directed F"),
    "catch_history": Variable("history_year", "kt", "Past retained catch"),
    "survey_mmb_expected_history": Variable("history_year", "kt", "Past survey MMB, without sampling error"),
    "mmb_history_est": Variable("history_year", "kt", "Past MMB as first estimated"),
    "recruitment_history_est": Variable("history_year", "millions", "Past male recruits as first estimated"),
    "fishing_mortality_history_est": Variable("history_year", "1/year", "Past directed F as first estimated"),
    **REPLACEABLE,
}
FROM_SURVEY = 0  # the `ofl_tier` of an OFL that no model gave
SURVEY_SERIES = ("survey_mmb", "survey_fmb", "survey_large_males")
MAIN_INDEX = "main_index"  # a variable only where the stock's main index is none of those
ESTIMATES = ("mmb_est", "b35_est", "f35_est", "fofl_est", "ofl_est")
# A piece has a flag with this prefix for each kind of data that its rule read. They are not kept in the result.
READ = "_read_"
# A piece keeps a plug-in's variable under this prefix if its name is replaceable.
REPORTED = "_reported_"
# In a result, this attribute tells our own replaceable variables from a plug-in's of the same names.
OURS = {"source": "crab-mse"}
DIMENSIONS = ("operating_model", "strategy", "replicate", "year", "history_year")


def is_ours(attributes: Mapping[Any, Any]) -> bool:
    """Of a replaceable variable, by its attributes. One with no description was made by hand, to stand for ours."""
    return "long_name" not in attributes or OURS.items() <= attributes.items()
