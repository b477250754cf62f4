import re
from pathlib import Path

from mse.metrics.performance.definitions import METRICS

DOCS = Path(__file__).parents[2] / "docs"


def test_the_metrics_page_gives_every_metric_as_the_code_defines_it():
    page = (DOCS / "metrics.md").read_text(encoding="utf-8").partition("## Definitions")[2]
    assert re.findall(r"^\| `(\w+)` \| (.+) \| (.+) \| (.+) \|$", page, re.MULTILINE) == [
        (metric.name, metric.description, "whole run" if metric.whole_run else "window", metric.denominator)
        for metric in METRICS.values()
    ]
