import re
from pathlib import Path

import pandas as pd
import pytest
import typer
from manual_pages import ROOT, blocks, commands, follow

import mse
from mse.cli import build_app

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("results/**/*.md")]
SMALL = ["--replicates", "2", "--years", "3", "--jobs", "1"]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    return {
        re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.+)", prose(page))
    }


def test_the_python_reference_lists_exactly_the_public_api():
    rows = [line for line in (ROOT / "docs/python.md").read_text(encoding="utf-8").splitlines() if line[:1] == "|"]
    assert set(re.findall(r"`(\w+)`", "\n".join(rows))) == set(mse.__all__)
    assert all(getattr(mse, name) is not None for name in mse.__all__)


@each_page
def test_every_link_anchor_and_source_path_in_the_manual_exists(page):
    text = prose(page)
    links = [page.parent / link for link in re.findall(r"\]\(([^)#:]+)[)#]", text)]
    sources = [ROOT / path for path in re.findall(r"[` ]((?:mse|benchmarks|tests)/[\w/]+\.pyi?)\b", text)]
    assert [str(path) for path in links + sources if not path.exists()] == []
    for file, anchor in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", text):
        assert anchor in anchors(page.parent / file if file else page), f"{file}#{anchor}"


def test_the_readmes_manual_lists_every_page():
    manual = (ROOT / "README.md").read_text(encoding="utf-8").partition("\n## Manual\n")[2]
    pages = [page.relative_to(ROOT).as_posix() for page in ROOT.glob("docs/**/*.md")]
    assert [page for page in pages if f"({page})" not in manual] == []


def test_every_command_and_option_in_the_manual_exists():
    known = typer.main.get_command(build_app()).commands
    given = [arguments for page in PAGES for _, _, code in blocks(page) for arguments in commands(code)]
    for name, *arguments in given:
        options = {option for parameter in known[name].params for option in parameter.opts}
        assert set(re.findall(r"--[a-z-]+", " ".join(arguments))) <= options, (name, arguments)
    assert {name for name, *_ in given} >= known.keys() - {"list"}


@pytest.fixture
def reader(cli, tmp_path, monkeypatch):
    """Follows a page in an empty folder, with every simulation made small."""
    monkeypatch.chdir(tmp_path)

    def read(page, without=()):
        def give(command, *options):
            extra = {"run": SMALL, "tune": SMALL, "optimize": [*SMALL, "--trials", "3"]}.get(command, [])
            if command not in without:
                done = cli(command, *options, *extra)
                assert done.exit_code == 0, done.output

        follow(page, give)

    return read


def test_the_tutorial_leads_to_a_report_on_the_users_own_rule(reader):
    reader("docs/tutorial.md")
    report = Path("trial.html").read_text(encoding="utf-8")
    assert all(text in report for text in ("“mine”", "“shifting”", "def sloped(", "mse run trial.nc --out again.nc"))
    assert Path("catch.png").exists()


def test_the_guide_to_testing_a_rule_ends_with_what_the_rule_reported(reader):
    reader("docs/guides/test-rule.md", without=["report"])  # slow, and the tutorial writes one
    mine = pd.read_csv("years.csv").query("strategy.str.startswith('mine')")
    assert len(mine) == 4 * 2 * 2 * 3 and (mine["tac"] <= mine["allowed"]).all()


def test_the_guide_to_searching_ends_with_the_rules_found_beside_todays(reader):
    reader("docs/guides/search.md", without=["report"])
    assert {"today", "mine"} < set(mse.open_result("trade-off/front.nc").strategy.values)
