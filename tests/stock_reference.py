"""The reference tables of docs/stocks.md and docs/general-keys.md, from the code. Run this file to write them again."""

from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from mse.population.size_curves import FORMS as CURVE_FORMS
from mse.stock.settings.curves import Curve, GearCurve, YearlyCurve
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.parameter import BySex, Parameter, Window
from mse.stock.settings.toml_text import inline, shortest
from mse.stock.settings.values import Estimate, Value
from mse.stock.short_form.settings import StockSettings

PAGE = Path(__file__).parents[1] / "docs" / "stocks.md"
GENERAL_PAGE = PAGE.with_name("general-keys.md")
MARKER = "<!-- The tables below are written by tests/stock_reference.py. -->\n"
FORMS = {BySex: "By sex", Parameter: "Parameter", Window: "Years"}
# Each has a section of its own, with the keys that it adds to the one before it.
FAMILIES = (
    {Estimate: "Parameter", Value: "Changing parameter"},
    {Curve: "Curve", YearlyCurve: "Changing curve", GearCurve: "Gear's curve"},
)
FORMS |= FAMILIES[0] | FAMILIES[1]


def _form(model):
    return next((FORMS[kind] for kind in model.__mro__ if kind in FORMS), None)


def _within(annotation):
    yield annotation
    is_by_sex = isinstance(annotation, type) and issubclass(annotation, BySex)
    for inner in [annotation.model_fields["male"].annotation] if is_by_sex else get_args(annotation):
        yield from _within(inner)


def _entry(annotation):
    return {int: ".YEAR", str: ".NAME"}[get_args(annotation)[0]] if get_origin(annotation) is dict else ""


def _section(model, name, seen, title=None, inherited=()):
    rows, tables = [], []
    for key, field in model.model_fields.items():
        if key in inherited:
            continue
        parts = list(_within(field.annotation))
        models = [part for part in parts if isinstance(part, type) and issubclass(part, BaseModel)]
        text = field.description
        if choices := [f'`"{choice}"`' for part in parts if get_origin(part) is Literal for choice in get_args(part)]:
            text += f" Choices: {', '.join(choices)}."
        if forms := list(dict.fromkeys(filter(None, map(_form, models)))):
            text += f" *{', '.join(forms).capitalize()}.*"
        default = "required" if field.is_required() else ""
        for table in (inner for inner in models if not issubclass(inner, tuple(FORMS))):
            dotted = f"{name}.{key}".lstrip(".") + _entry(field.annotation)
            text += f" The keys of `[{seen.setdefault(table, dotted)}]`."
            tables += [(table, dotted)] * (seen[table] == dotted)
        if not default and field.default is not None and shortest(field.default) not in ({}, ""):
            default = f"`{inline(shortest(field.default))}`"
        rows.append(f"| `{key}` | {default} | {text} |")
    yield from [
        "",
        f"### {title or (f'`[{name}]`' if name else 'Top level')}",
        "",
        "| Key | Default | Meaning |",
        "|---|---|---|",
        *rows,
    ]
    for table, dotted in tables:
        yield from _section(table, dotted, seen)


def page():
    prose = PAGE.read_text(encoding="utf-8").split(MARKER)[0]
    return prose + MARKER + "\n".join(_section(StockSettings, "", {})) + "\n"


def general_page():
    lines = list(_section(GeneralSettings, "", {}))
    for family in FAMILIES:
        inherited = ()
        for model, title in family.items():
            lines += _section(model, title.split()[-1].upper(), {}, title, inherited)
            inherited = model.model_fields
    lines += ["", "### Forms of a curve", "", "| `form` | Parameters | Curve |", "|---|---|---|"]
    for name, form in CURVE_FORMS.items():
        lines.append(f"| `{name}` | {', '.join(f'`{key}`' for key in form.parameters)} | {form.meaning} |")
    return GENERAL_PAGE.read_text(encoding="utf-8").split(MARKER)[0] + MARKER + "\n".join(lines) + "\n"


if __name__ == "__main__":
    GENERAL_PAGE.write_text(general_page(), encoding="utf-8", newline="\n")
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
