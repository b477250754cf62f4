"""A search's folder: its trials, its figure, and a scenario of the rules that it found."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from mse.errors import warn
from mse.files.atomic import replacing
from mse.reports.text.formats import write_csv
from mse.scenario.loading import Scenario
from mse.scenario.writing import python_objects, scenario_text

TRIALS_FILE = "trials.csv"
FIGURE_FILE = "front.png"
SCENARIO_FILE = "front.toml"
CHECK_FILE = "front.nc"


def write_search(trials: pd.DataFrame, figure: Figure, scenario: Scenario, folder: Path) -> None:
    if objects := python_objects(scenario):
        warn(f"{SCENARIO_FILE} cannot name the Python objects {', '.join(objects)}. Name their files there to run it.")
    heading = "# The scenario's strategies and the rules that `mse optimize` found, on the seed of its check.\n\n"
    with replacing(folder / SCENARIO_FILE) as file:
        file.write_text(heading + scenario_text(scenario, folder), encoding="utf-8", newline="\n")
    with replacing(folder / FIGURE_FILE) as file:
        figure.savefig(file, format="png", dpi=130)
    with replacing(folder / TRIALS_FILE) as file:
        write_csv(trials, file)
