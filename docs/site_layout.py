"""MkDocs hooks. The site has the repository's own layout, so the same links work in both."""

import re
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]
PAGES = ("*.md", "docs/**/*.md", "results/**/*.md")
LINK = re.compile(r"\]\(([^)#:]+)[)#]")


def on_config(config: MkDocsConfig) -> None:
    config.nav = [{"Home": "README.md"}, *_readme_sections(), {"Studies": _studies()}]


def _readme_sections() -> list[dict[str, list[Any]]]:
    """Each heading under the README's "Manual" is a section, and each row of a table there is a group within it."""
    manual = (ROOT / "README.md").read_text(encoding="utf-8").partition("\n## Manual\n")[2].partition("\n## ")[0]
    sections = []
    for part in manual.split("\n### ")[1:]:
        title, *lines = part.splitlines()
        entries: list[Any] = []
        for line in lines:
            if pages := [link for link in LINK.findall(line) if link.endswith(".md")]:
                entries += [{line.split("|")[1].strip(): pages}] if line.startswith("|") else pages
        sections.append({title: entries})
    return sections


def _studies() -> list[Any]:
    """Every folder of results/, with its main page before any appendix."""
    studies: list[Any] = []
    for main in sorted(ROOT.glob("results/*/README.md")):
        others = sorted(set(main.parent.rglob("*.md")) - {main})
        pages = [page.relative_to(ROOT).as_posix() for page in (main, *others)]
        title = main.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        studies.append({title: pages} if others else pages[0])
    return studies


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The theme's files, our style sheet, the pages, and every figure or other file that a page links to."""
    pages = {page for pattern in PAGES for page in ROOT.glob(pattern)}
    linked = {(page.parent / link).resolve() for page in pages for link in LINK.findall(page.read_text("utf-8"))}
    ours = [
        File(path.relative_to(ROOT).as_posix(), str(ROOT), config.site_dir, config.use_directory_urls)
        for path in sorted(pages | linked | {ROOT / str(sheet) for sheet in config.extra_css})
        if path.is_file()
    ]
    return Files([*(file for file in files if file.src_dir != config.docs_dir), *ours])


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Unlike GitHub, Python-Markdown nests a list only at four spaces, and keeps the backslash of a table's `\\|`."""
    markdown = re.sub(r"(?m)^  - ", "    - ", markdown)
    return re.sub(r"`[^`\n]+`", lambda code: code[0].replace("\\|", "|"), markdown)
