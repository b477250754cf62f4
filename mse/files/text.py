"""Text from a file, in the encodings and line ends that editors and spreadsheets write."""

import codecs
import re
from pathlib import Path

from mse.errors import InputError, nearest_choice

MAX_BYTES = 100_000_000

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x1f]")


def read_text(path: str | Path) -> str:
    """The file's text with `\\n` line ends, from UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark."""
    raw = read_bytes(Path(path))
    if raw.startswith(_WORKBOOK_STARTS):
        raise InputError(f"{path}: this is a workbook or an archive, not text. Save a table as .csv or .xlsx.")
    text = _decode(raw)
    if text is not None:
        text = text.replace("\ufeff", "").rstrip("\x1a")  # DOS tools end a file with Ctrl-Z
    if text is None or _CONTROL_CHARACTERS.search(text):
        raise InputError(f"{path}: this is not a text file, or it is damaged. Save it as UTF-8 text.")
    return re.sub(r"\r*\n|\r", "\n", text)


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Give the path of a file.")
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. {_similar_files(path)}".strip()) from None
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}).") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: the file is over the limit of {MAX_BYTES // 1_000_000} MB. Is it the right file?")
    return raw


def _similar_files(path: Path) -> str:
    if not path.parent.is_dir():
        return f"The folder {path.parent} does not exist."
    names = [file.name for file in path.parent.iterdir() if file.suffix.lower() == path.suffix.lower()]
    return nearest_choice(path.name, names) if 0 < len(names) <= 20 else ""


def _decode(raw: bytes) -> str | None:
    for encoding in _likely_encodings(raw):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None


def _likely_encodings(raw: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return [encoding]
    # Without a mark, UTF-16 shows as a zero in every other byte of Latin text.
    start = raw[:400]
    if start[1::2].count(0) > len(start) / 4:
        return ["utf-16-le"]
    if start[0::2].count(0) > len(start) / 4:
        return ["utf-16-be"]
    return ["utf-8", "cp1252"]
