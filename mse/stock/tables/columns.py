"""The columns of each table of a general stock."""

from mse.files.tables.reading import Column
from mse.stock.settings.parameter import MATURITIES, SEXES
from mse.stock.tables.table_folder import Table

CATCH, INDEX, EFFORT, SIZES = "catch.csv", "index.csv", "effort.csv", "size_compositions.csv"
MOULTS, TAGS, WEIGHTS = "growth.csv", "tags.csv", "weight_at_size.csv"
TABLE_OF = {"catch": CATCH, "index": INDEX, "effort": EFFORT, "sizes": SIZES}
COLUMN_OF = {"biomass": "biomass_kt", "numbers": "numbers_millions"}
OWN_SCALE = "value"  # the column of an index or effort in any unit
MOST_TIMING = 20  # an index may be timed beyond the end of its stage, as in GMACS


def _label(*choices: str) -> Column:
    return Column(choices, optional=True)


def _cv_of(*amounts: str) -> dict[str, Column]:
    return {"cv": Column(optional=True, gt=0, measured=True, precision_of=amounts)}


_YEAR = {"year": Column(int, ge=1800, le=2500)}
_FLEET = {"fleet": Column(str)}
_SIZE = {"size_mm": Column(gt=0)}
_WHO = _YEAR | {"fleet": Column(str, optional=True), "series": Column(str, optional=True)}
_WHO |= {"sex": _label(*SEXES, "both"), "part": _label("total", "retained", "discarded")}
_CLASS = {"maturity": _label(*MATURITIES, "all"), "shell": _label("new", "old", "all")}
_UNIT = {"unit": _label(*COLUMN_OF)}
_AMOUNT = Column(optional=True, ge=0, measured=True)
_AMOUNTS = dict.fromkeys(COLUMN_OF.values(), _AMOUNT)
PROPORTION = Column(blank=True, ge=0, measured=True, synonyms=("count", "counts", "number", "numbers", "frequency"))
_CRAB_SIZE = Column(gt=0, measured=True)
_ONE_SEX = {"sex": _label(*SEXES)}

TABLES = {
    CATCH: Table(_WHO | _UNIT, _AMOUNTS | _cv_of(*_AMOUNTS)),
    INDEX: Table(
        _WHO | _CLASS | _UNIT,
        _AMOUNTS
        | {OWN_SCALE: _AMOUNT}
        | _cv_of(*_AMOUNTS, OWN_SCALE)
        | {"timing": Column(optional=True, ge=0, le=MOST_TIMING)},
    ),
    EFFORT: Table(_WHO, {OWN_SCALE: _AMOUNT} | _cv_of(OWN_SCALE)),
    SIZES: Table(
        _WHO | _CLASS | _SIZE,
        {"proportion": PROPORTION, "sample_size": Column(blank=True, gt=0, precision_of=("proportion",))},
    ),
    MOULTS: Table({}, _ONE_SEX | {"premolt_mm": _CRAB_SIZE, "postmolt_mm": _CRAB_SIZE} | _cv_of("postmolt_mm")),
    TAGS: Table(
        {},
        _YEAR
        | _FLEET
        | _ONE_SEX
        | {"released_mm": _CRAB_SIZE, "recaptured_mm": _CRAB_SIZE, "years_at_liberty": Column(int, ge=1)}
        | {"count": Column(optional=True, ge=0)},
    ),
    WEIGHTS: Table(
        {"year": Column(int, optional=True, ge=1800, le=2500)} | _ONE_SEX | {"maturity": _label(*MATURITIES)} | _SIZE,
        {"weight_kg": Column(gt=0, measured=True)},
    ),
}
