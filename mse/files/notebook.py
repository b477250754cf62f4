"""How an object shows itself in a notebook: a title, a short table and a few notes, all as plain text in HTML."""

from collections.abc import Iterable, Mapping
from html import escape

import pandas as pd

MOST_ROWS = 20


def html_summary(title: str, table: pd.DataFrame | Mapping[str, object], notes: Iterable[str] = ()) -> str:
    """What a `_repr_html_` returns. A mapping is shown as a table of names and values."""
    named = isinstance(table, pd.DataFrame)
    rows = table if isinstance(table, pd.DataFrame) else pd.DataFrame(list(table.items()), dtype=object)
    if len(rows) > MOST_ROWS:
        notes = [f"These are the first {MOST_ROWS} of {len(rows):,} rows.", *notes]
    cells = rows.head(MOST_ROWS).astype(object).map(_cell)
    with pd.option_context("display.max_colwidth", None):
        body = cells.to_html(index=False, header=named, border=0)
    lines = "".join(f"<p><small>{escape(note)}</small></p>" for note in notes)
    # The classes stop a notebook from reading a label with two dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(title)}</strong></p>{body}{lines}</div>'


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "n/a" if pd.isna(value) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


class BriefTable(pd.DataFrame):
    """A DataFrame of which a notebook shows the main columns. Anything made from it is an ordinary DataFrame."""

    _metadata = ["_title", "_headings", "_notes"]  # noqa: RUF012

    @classmethod
    def of(cls, table: pd.DataFrame, title: str, headings: Mapping[str, str], notes: Iterable[str]) -> "BriefTable":
        """`headings` maps each column to show, if the table has it, to its heading."""
        brief = cls(table)
        brief.attrs, brief._title, brief._headings, brief._notes = table.attrs, title, dict(headings), list(notes)
        return brief

    def _repr_html_(self) -> str:
        shown = self.filter(items=list(self._headings)).rename(columns=self._headings)
        return html_summary(self._title, shown, [*self._notes, "pandas.DataFrame(table) shows every column."])
