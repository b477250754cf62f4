import re
import shlex
from pathlib import Path

from mse.metrics.definitions import METRICS

DOCS = Path(__file__).parents[2] / "docs"
SMALL = ["--replicates", "2", "--years", "3", "--jobs", "1"]


def test_the_tutorial_leads_to_a_report_on_the_users_own_rule(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tutorial = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    for prose, language, code in re.findall(r"(.*?)```(\w+)\n(.*?)```", tutorial, re.DOTALL):
        if addition := re.search(r"Add this to `(.+?)`", prose):
            with open(addition[1], "a", encoding="utf-8") as file:
                file.write(f"\n{code}")
        elif language == "python":
            exec(code, {})
        elif not code.startswith("pip install"):
            for program, command, *options in map(shlex.split, code.splitlines()):
                done = cli(command, *options, *SMALL * (command in ("run", "tune")))
                assert (program, done.exit_code) == ("mse", 0), done.output
    report = Path("trial.html").read_text(encoding="utf-8")
    assert all(text in report for text in ("“mine”", "“shifting”", "def sloped(", "mse run trial.nc --out again.nc"))
    assert Path("catch.png").exists()


def test_the_metrics_page_gives_every_metric_as_the_code_defines_it():
    page = (DOCS / "metrics.md").read_text(encoding="utf-8").partition("## Definitions")[2]
    assert re.findall(r"^\| `(\w+)` \| (.+) \| (.+) \| (.+) \|$", page, re.MULTILINE) == [
        (metric.name, metric.description, "whole run" if metric.whole_run else "window", metric.denominator)
        for metric in METRICS.values()
    ]
