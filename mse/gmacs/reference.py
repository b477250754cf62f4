"""The projection file, as the reference table of stock.toml."""

from mse.gmacs.biology import currency
from mse.gmacs.gears import keeps
from mse.gmacs.translation import Table, Translation


def reference_table(t: Translation, last_surveyed: int) -> Table:
    """A year's recruits are first seen by the next year's survey."""
    data, projection = t.model.data, t.model.projection
    last, fleets = data.frame.years[-1], [k for k in range(len(t.gears)) if data.fishing(k)]
    directed = [t.gears[k] for k in fleets if not projection.keeps_mean_f[k]]
    if directed != [t.gears[k] for k in fleets if any(keeps(t, k, sex) for sex in range(data.frame.sexes))]:
        t.notes.approximated(projection.place, "Just the fleets that keep crab are directed, except in ofl_gmacs.")
    t.notes.ignored(projection.place, "The switches for MSY and a yield curve, and the years of the mean sex ratio.")
    t.notes.ignored(
        projection.rest_place,
        f"GMACS's own projections, and its ABC of {projection.abc_buffer:g} times the OFL. Give that to `mse assess` "
        f"as --abc-buffer {1 - projection.abc_buffer:.3g}.",
    )
    recruits = projection.recruitment_years
    table = {key: getattr(projection, key) for key in ("tier", "spawning_ratio", "alpha", "beta", "gamma")} | {
        "currency": currency(t),
        "recruitment_years": _moving(recruits, min(last, last_surveyed - 1), last),
        "bycatch_years": _window(projection.f_years),
        "bycatch_mean": "arithmetic",
        "mortality_years": _window(projection.mortality_years),
        "selectivity_years": _window(projection.selectivity_years),
        "gmacs": {"growth_year": projection.growth_year, "directed": directed, "recruitment_years": _window(recruits)},
    }
    return table | ({"biomass_years": _moving(recruits, last, last)} if projection.tier == 4 else {})


def _window(years: range) -> Table:
    return {"first": years[0], "last": years[-1]}


def _moving(years: range, newest: int, last_year: int) -> Table:
    """A window that ends within a year of the last moves forward with a simulation."""
    if years[-1] < last_year - 1:
        return _window(years)
    return {"first": years[0], "skip_last": max(newest - years[-1], 0)}
