import re
from pathlib import Path

from mse.metrics.performance.definitions import METRICS

DOCS = Path(__file__).parents[2] / "docs"
YEARS = {(False, False): "window", (True, False): "whole run", (True, True): "chosen window, or whole run"}


def test_the_metrics_page_gives_every_metric_as_the_code_defines_it():
    page = (DOCS / "metrics.md").read_text(encoding="utf-8").partition("## Definitions")[2]
    assert re.findall(r"^\| `(\w+)` \| (.+) \| (.+) \| (.+) \|$", page, re.MULTILINE) == [
        (metric.name, metric.description, YEARS[metric.whole_run, metric.unless_chosen], metric.denominator)
        for metric in METRICS.values()
    ]
