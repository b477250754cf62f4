import re
from pathlib import Path

import pytest

import mse

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("results/*/README.md")]


def test_the_python_reference_lists_exactly_the_public_api():
    rows = [line for line in (ROOT / "docs/python.md").read_text(encoding="utf-8").splitlines() if line[:1] == "|"]
    assert set(re.findall(r"`(\w+)`", "\n".join(rows))) == set(mse.__all__)
    assert all(getattr(mse, name) is not None for name in mse.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_and_source_path_in_the_manual_exists(page):
    text = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    links = [page.parent / link for link in re.findall(r"\]\(([^)#:]+)[)#]", text)]
    sources = [ROOT / path for path in re.findall(r"[` ]((?:mse|benchmarks|tests)/[\w/]+\.pyi?)\b", text)]
    assert [str(path) for path in links + sources if not path.exists()] == []


def test_the_readme_links_to_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []
