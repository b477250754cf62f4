"""TOML files, with errors that name the line and the fix."""

import re
import tomllib
from pathlib import Path
from typing import Any

from mse.errors import InputError
from mse.files.nesting import MAX_DEPTH, check_nesting, too_deep
from mse.files.text import read_text

# Comments and every kind of string, so that a quote or a backslash is judged in its context.
_TOKEN = re.compile(r"""\#[^\n]*|'''.*?'''|'[^'\n]*'|\"\"\".*?\"\"\"|"(?P<basic>(?:[^"\\\n]|\\[^\n])*)"?""", re.DOTALL)
_HARMLESS_ESCAPE = re.compile(r'\\\\|\\"|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}')
_ENDLESS_KEY = re.compile(rf"\.(?:[ \t]*[\w-]+[ \t]*\.){{{MAX_DEPTH}}}")
_FIXES = (
    (r"[“”‘’]", 'Use straight quotes ("), not the curly ones of a word processor.'),  # noqa: RUF001
    (r"[\u00a0\u200b\u2212\u2013]", "The line holds a special space or dash. Type it again in a plain text editor."),
    (r"<-", "Assign with =, not <-."),
    (r"=\s*(TRUE|FALSE|True|False|T|F)\s*(#|$)", "Write true or false in lower case."),
    (r"=\s*c\(", "Write a list in square brackets, such as [0.1, 0.2]."),
    (r"=\s*-?\d+,\d+\s*(#|$)", "Write decimals with a point, and lists in square brackets."),
    (r"[=\[,]\s*-?\.\d|\d\.\s*([,\]#]|$)", "Write a digit on both sides of the decimal point, such as 0.5."),
    (r"=\s*(#|$)", "Give the key a value, or remove the line."),
    (r"=\s*[A-Za-z]", 'Put text in quotes, such as name = "text".'),
)


def read_toml(path: str | Path) -> dict[str, Any]:
    """The tables and keys of a TOML file."""
    text = read_text(path)
    _refuse_single_backslashes(text, path)
    _refuse_endless_keys(text, path)
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(str(error), text, path)) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a value is too long or nested too deeply to be a setting.") from None
    check_nesting(tables, str(path))
    return tables


def _refuse_endless_keys(text: str, path: str | Path) -> None:
    """Before parsing, whose time and memory grow with the square of a key's length."""
    bare = _TOKEN.sub(lambda token: "x" + "\n" * token[0].count("\n"), text)
    if key := _ENDLESS_KEY.search(bare):
        line = bare.count("\n", 0, key.start()) + 1
        raise too_deep(f"{path}, line {line}")


def _refuse_single_backslashes(text: str, path: str | Path) -> None:
    """TOML reads "data\\new" as "data", a line break and "ew", so a valid escape is no safer than an invalid one."""
    for token in _TOKEN.finditer(text):
        content = token["basic"] or ""
        escapes_its_closing_quote = not token[0].endswith(f'{content}"') and '\\"' in content
        if "\\" in _HARMLESS_ESCAPE.sub("", content) or escapes_its_closing_quote:
            line = text.count("\n", 0, token.start()) + 1
            forward = content.replace("\\", "/").rstrip('"')
            raise InputError(
                f"{path}, line {line}: {token[0]} has single backslashes, which TOML reads as escapes. "
                f'Write a Windows path with forward slashes ("{forward}") or in single quotes.'
            )


def _explain(message: str, text: str, path: str | Path) -> str:
    lines = text.rstrip("\n").split("\n")
    place = re.search(r"at line (\d+)", message)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1].strip()
    cause = message.split(" (at ")[0]
    if "twice" in cause or "overwrite" in cause:
        fix = "Each key and each [table] may appear only once."
    else:
        general = "Write key = value, and close every quote and bracket."
        fix = next((fix for pattern, fix in _FIXES if re.search(pattern, line)), general)
    return f"{path}, line {number}: not valid TOML ({cause}): {line[:120]}\n{fix}"
