"""Self-contained HTML pages. A template extends `page.html.jinja`, and every value that it shows is escaped."""

import io
import re
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from mse import __version__
from mse.files.atomic import replacing
from mse.reports.figures.style import in_style
from mse.reports.text.formats import cell_text, is_numeric


def render_page(template: str, **values: object) -> str:
    """Fill a template of `templates/`, which can use the filters `figure(caption)` and `table`."""
    pages = Environment(
        loader=PackageLoader("mse.reports.html"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(figure=html_figure, table=html_table)
    return pages.get_template(template).render(version=__version__, **values)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def html_figure(figure: Figure, caption: str) -> Markup:
    """A figure as inline SVG, which prints sharply and whose labels stay text."""
    text = io.StringIO()
    with in_style(**{"svg.hashsalt": caption}):  # without a salt, ids are random and no two reports are the same
        figure.savefig(text, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    drawing = text.getvalue().partition("<svg")[2]
    # Inside a page, group ids would repeat and the style sheet would reach every element.
    drawing = re.sub(r'(?<=<g) id="[^"]*"|<style.*?</style>', "", drawing)
    drawing = re.sub(r' xmlns(:xlink)?="[^"]*"', "", drawing, count=2)
    return Markup('<figure><svg role="img" aria-label="{0}"{1}<figcaption>{0}</figcaption></figure>').format(
        caption, Markup(re.sub(r"\n\s*", " ", drawing))
    )


def html_table(table: pd.DataFrame, sort_by: pd.DataFrame | None = None) -> Markup:
    """A sortable table. Numeric columns sort by their first number, or by the unrounded values in `sort_by`."""
    cells = table.astype(object).map(cell_text)
    kinds = ["number" if is_numeric(cells[name]) else "text" for name in cells]
    keys = (table if sort_by is None else sort_by).astype(object).map(str)
    for name in cells.columns[[kind == "number" for kind in kinds]]:
        cells[name] = cells[name].str.replace(r" (?!\(|to )", "\N{NO-BREAK SPACE}", regex=True)
    header = Markup("").join(
        Markup('<th scope="col" class="{}"><button type="button">{}</button></th>').format(*column)
        for column in zip(kinds, cells.columns, strict=True)
    )
    rows = Markup("\n").join(
        Markup("<tr>{}</tr>").format(
            Markup("").join(
                Markup('<td class="{}" data-key="{}">{}</td>').format(*cell)
                for cell in zip(kinds, row_keys, row, strict=True)
            )
        )
        for row_keys, row in zip(keys.to_numpy(), cells.to_numpy(), strict=True)
    )
    return Markup('<div class="table"><table><thead><tr>{}</tr></thead><tbody>{}</tbody></table></div>').format(
        header, rows
    )
