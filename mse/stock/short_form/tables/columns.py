"""The columns of each table, and the labels of the fleets' rows."""

from dataclasses import replace

from mse.files.tables.reading import Column
from mse.stock.settings.experiments import GEARS
from mse.stock.settings.parameter import MATURITIES, SEXES
from mse.stock.tables.columns import PROPORTION
from mse.stock.tables.table_folder import Table

_YEAR = {"year": Column(int, ge=1800, le=2500)}
_SEX = {"sex": Column(SEXES)}
_MATURITY = {"maturity": Column(MATURITIES)}
_SIZE = {"size_mm": Column(gt=0)}
_GEAR = {"gear": Column(GEARS)}
_SURVEY_CELL = _YEAR | _SEX | _MATURITY | {"shell": Column(("new", "old", "all"))} | _SIZE
_FLEET = _YEAR | {"fleet": Column(("pot", "trawl")), "sex": Column((*SEXES, "both"))}
_AMOUNT = Column(blank=True, ge=0, measured=True)
_MEASURED = Column(blank=True, gt=0, measured=True)
_CRAB_SIZE = Column(gt=0, measured=True)
_OPTIONAL_CV = Column(optional=True, gt=0, measured=True)
_POSITIVE = Column(blank=True, gt=0)
_SAMPLE_SIZE = replace(_POSITIVE, precision_of=("proportion",))
_OPTIONAL_POSITIVE = Column(optional=True, gt=0)
_OPTIONAL_SHARE = Column(optional=True, ge=0, le=1)

TABLES = {
    "survey_index.csv": Table(
        _YEAR | _SEX, {"mature_biomass_kt": _MEASURED, "cv": replace(_MEASURED, precision_of=("mature_biomass_kt",))}
    ),
    "survey_numbers_at_size.csv": Table(_SURVEY_CELL, {"numbers_millions": _AMOUNT}),
    "survey_sample_sizes.csv": Table(_YEAR | _SEX | _MATURITY, {"sample_size": _POSITIVE}),
    "survey_size_compositions.csv": Table(
        _SURVEY_CELL, {"proportion": PROPORTION, "sample_size": replace(_SAMPLE_SIZE, optional=True)}
    ),
    "survey_large_males.csv": Table(
        _YEAR | {"size_over_mm": _OPTIONAL_POSITIVE},
        {"numbers_millions": _AMOUNT},
        ("numbers_cv", "biomass_kt", "biomass_cv", "cv"),
    ),
    "catch.csv": Table(
        _FLEET | {"component": Column(("retained", "discard", "bycatch"))},
        {
            "biomass_kt": _AMOUNT,
            "cv": replace(_OPTIONAL_CV, precision_of=("biomass_kt",)),
            "handling_mortality": _OPTIONAL_SHARE,
            "dead_biomass_kt": Column(optional=True, ge=0),
        },
        ("numbers_millions", "basis"),
    ),
    "catch_size_compositions.csv": Table(
        _FLEET | {"component": Column(("retained", "discard", "bycatch", "total", "total_dead"))} | _SIZE,
        {"proportion": PROPORTION, "sample_size": _SAMPLE_SIZE},
    ),
    "fishery_timing.csv": Table(
        _YEAR,
        {"fraction_of_year_before_fishery": Column(ge=0, le=1), "fraction_of_year_during_fishery": _OPTIONAL_SHARE},
    ),
    "fishery_cpue.csv": Table(_YEAR, {"crab_per_pot_lift": _MEASURED}),
    "growth.csv": Table({}, _SEX | {"premolt_mm": _CRAB_SIZE, "postmolt_mm": _CRAB_SIZE, "cv": _OPTIONAL_CV}),
    "weight_at_size.csv": Table(_SEX | _MATURITY | _SIZE, {"weight_kg": Column(gt=0, measured=True)}),
    "terminal_molt_probability.csv": Table(_YEAR | _SEX | _SIZE, {"probability": Column(ge=0, le=1)}, ("basis",)),
    "bsfrf_index.csv": Table(
        _YEAR | _GEAR | _SEX,
        dict.fromkeys(("mature_biomass_kt", "cv"), Column(gt=0, measured=True))
        | dict.fromkeys(("sample_size", "smallest_size_fitted_mm"), Column(gt=0)),
        ("numbers_millions", "reported_total_both_sexes_millions"),
    ),
    "bsfrf_numbers_at_size.csv": Table(
        _YEAR | _GEAR | _SEX | {"maturity": Column((*MATURITIES, "all"))} | _SIZE,
        {"numbers_millions": Column(ge=0, measured=True)},
    ),
}

# The key of [weights] that, at 0, leaves a whole table out of the fit.
WEIGHT_OF_TABLE = {
    "survey_index.csv": "survey_biomass",
    "survey_numbers_at_size.csv": "survey_sizes",
    "survey_size_compositions.csv": "survey_sizes",
    "survey_large_males.csv": "large_males",
    "fishery_cpue.csv": "cpue",
    "growth.csv": "growth",
    "bsfrf_index.csv": "experiment_biomass",
    "bsfrf_numbers_at_size.csv": "experiment_sizes",
}

# Fleet, sex and component, in the order of observations.CATCHES.
CATCH_ROWS = (
    ("pot", "male", "retained"),
    ("pot", "male", "discard"),
    ("pot", "female", "discard"),
    ("trawl", "both", "bycatch"),
)


def composition_rows(f_measures: str) -> tuple[tuple[str, str, str], ...]:
    """Fleet, sex and component, in the order of observations.CATCH_COMPOSITIONS."""
    return (
        ("pot", "male", "retained"),
        ("pot", "male", "total_dead" if f_measures == "deaths" else "total"),
        ("pot", "female", "discard"),
        ("trawl", "female", "bycatch"),
        ("trawl", "male", "bycatch"),
    )
