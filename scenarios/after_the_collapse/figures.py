import xarray as xr
from matplotlib.figure import Figure

from scenarios.paper import BLUE, GREEN, VERMILION, add_legend, panels

IN_FORCE = "in-force"
LINES = {
    IN_FORCE: (BLUE, "-"),
    "state": (GREEN, "--"),
    "tier3-95mm": (VERMILION, ":"),
    "tier3-mature": (VERMILION, "-"),
    "no-fishing": ("black", "-."),
}


def trajectories(result: xr.Dataset) -> Figure:
    """Medians over the replicates of all of the result's operating models, and the middle 80% of the rule in force."""
    titles = {
        "Catch (kt)": result["catch"],
        "Large males (kt)": result["large_males"],
        "Stock status (MMB / BMSY)": result["mmb"] / result["b35"],
    }
    figure, (axes,) = panels(1, len(titles))
    futures, years = ["operating_model", "replicate"], result["year"]
    for panel, (title, values) in zip(axes, titles.items(), strict=True):
        band = values.sel(strategy=IN_FORCE).quantile([0.1, 0.9], futures)
        panel.fill_between(years, *band, color=BLUE, alpha=0.12, linewidth=0)
        for strategy, (colour, dashes) in LINES.items():
            panel.plot(years, values.sel(strategy=strategy).median(futures), dashes, color=colour, label=strategy)
        panel.set(title=title, ylim=(0, None), xticks=years[::5])
    axes[-1].axhline(1, color="grey", linewidth=0.6)
    return add_legend(figure)
