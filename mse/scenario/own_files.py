"""The user's own `.py` files behind a result, which running it again would run. None is run here."""

import logging
import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mse.errors import InputError, InputWarning
from mse.files.nesting import json_table
from mse.plugins.discovery import local_file
from mse.plugins.origins import LocalFile
from mse.plugins.packages import file_digest, text_digest

_NOTICE = {"is_notice": True}


def imported_files(origin: LocalFile) -> dict[str, str]:
    """The digest of each file that it imports but `origin.digest` leaves out, by its path from the file's folder."""
    in_packages = [module for name, module in origin.modules.items() if name not in origin.sources and module.text]
    digests = {module.file: file_digest(module.file) or text_digest(b"") for module in in_packages}
    folder = Path(origin.path).parent
    return {_path_from(folder, file): digest for file, digest in sorted({**digests, **origin.imports.files}.items())}


def check_unchanged(reference: str, record: Mapping[str, Any], folder: Path) -> None:
    """Compare a plug-in's files with a result's record of them, as text."""
    origin = local_file(reference, folder)
    digests = [origin.digest]
    if "imports" not in record and origin.modules.keys() - origin.sources.keys():
        # The first release did not look inside packages, and so missed the files that only they import.
        recorded = {name: module for name, module in origin.modules.items() if name in record.get("text", ())}
        digests.append(replace(origin, modules=recorded).digest)
    if record.get("digest") not in digests:
        raise InputError(f"{origin.path}, or a file that it imports, has changed since.")
    for file, digest in _recorded_imports(origin, record).items():
        if file_digest(file) not in (digest, None):
            raise InputError(f"{file}, which {origin.path} imports, has changed since.")


def has_own_files(attributes: Mapping[Any, Any]) -> bool:
    return bool(_records(attributes))


def files_to_run(attributes: Mapping[Any, Any], folder: Path) -> list[str]:
    """Every file that the result's plug-ins are known to run."""
    files: list[str] = []
    for reference, record in _records(attributes).items():
        origin = local_file(reference, folder)
        imported = _recorded_imports(origin, record)
        for file in imported:
            if not os.path.isfile(file):
                message = f"{origin.path} imported {file}, which is not there now. The numbers may differ."
                warnings.warn(message, InputWarning, stacklevel=2)
        files += filter(os.path.isfile, [*origin.texts, *imported])
    return list(dict.fromkeys(files))


def announce(files: list[str], where: str) -> None:
    """At the level of a warning, since Python shows nothing lower by default. The command prints it as a note."""
    if files:
        listed = "".join(f"\n  {file}" for file in files)
        logging.getLogger("mse").warning(f"Running {where} again runs this Python code:{listed}", extra=_NOTICE)


def _records(attributes: Mapping[Any, Any]) -> dict[str, dict[str, Any]]:
    try:
        records = json_table(attributes.get("plugins"))
    except ValueError:  # reading the scenario reports it
        return {}
    return {
        name: record for name, record in records.items() if isinstance(record, dict) and record.get("from") == "file"
    }


def _recorded_imports(origin: LocalFile, record: Mapping[str, Any]) -> dict[str, str]:
    folder = Path(origin.path).parent
    return {os.path.normpath(folder / path): digest for path, digest in record.get("imports", {}).items()}


def _path_from(folder: Path, file: str) -> str:
    path = Path(file)
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
