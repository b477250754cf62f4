import xarray as xr
from matplotlib.figure import Figure

from scenarios.alaska.stocks import FALLING, FEDERAL, STATE, STEADY, UNFISHED
from scenarios.paper import BLUE, VERMILION, panels

LINES = {
    FEDERAL: (VERMILION, "o", "Federal rule"),
    STATE: (BLUE, "s", "State rule"),
    UNFISHED: ("black", "", "No fishing"),
}
DASHES = {STEADY: "-", FALLING: "--"}


def status_by_year(results: dict[str, xr.Dataset]) -> Figure:
    """A panel for each stock, of the median over replicates of MMB over today's BMSY."""
    figure, axes = panels(2, 3)
    figure.set_figheight(6)
    for panel, (title, result) in zip(axes.flat, results.items(), strict=False):
        status = (result["mmb"] / result["b35"]).median("replicate")
        for strategy in status["strategy"].values:
            colour, marker, name = LINES[strategy]
            style = {"color": colour, "marker": marker, "markevery": 5, "markersize": 3.5, "linewidth": 1.3}
            for future, dashes in DASHES.items():
                values = status.sel(operating_model=future, strategy=strategy)
                panel.plot(result["year"], values, linestyle=dashes, label=f"{name}, {future} recruitment", **style)
        panel.axhline(1, color="grey", linewidth=0.6)
        panel.axhspan(0, 0.5, color="grey", alpha=0.15, linewidth=0)
        panel.set_title(title, size=10)
        panel.set_ylim(0, None)
    figure.supylabel("Mature male biomass / today's BMSY", size=10)
    figure.legend(
        *axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False, fontsize=9
    )
    return figure
