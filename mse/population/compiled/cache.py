"""Kernels' machine code on disk.

Each file holds one kernel for one set of argument types, and is named by a hash of all that the code depends on.
Processes therefore share no index, and two that write the same file write the same kernel.
"""

import hashlib
import os
import pickle
import sys
import warnings
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, compiler, serialize, sigutils
from platformdirs import user_cache_path

from mse.files.atomic import replacing

_NO_KERNELS = {"status.py", "productivity.py", "classes.py", "sizes.py"}  # and nothing that a kernel reads
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_warned_of: set[Path] = set()


@cache
def _source_digest(folder: Path) -> str:
    """Covers every file that a kernel may call or take constants from: its own folder and the population model's."""
    files = sorted({*folder.glob("*.py"), *Path(__file__).parents[1].rglob("*.py")}, key=lambda file: file.parts[-2:])
    texts = [file.read_bytes() for file in files if file.name not in _NO_KERNELS]
    return hashlib.sha256(b"".join(texts)).hexdigest()[:20]


def cache_folder(sources: Path) -> Path:
    """Where the kernels of one folder of source code are kept."""
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("crab-mse", appauthor=False))
    return root.absolute() / f"numba-{numba.__version__}" / _source_digest(sources)


def _checksum(key: bytes, code: bytes) -> bytes:
    """It covers the key, so a whole file under another's name fails too."""
    return hashlib.sha256(key + code).digest()


class KernelCache(caching.NullCache):
    """Takes the place of numba's own cache in one kernel. A fault costs a compilation and a warning."""

    def __init__(self, function: Any) -> None:
        source = Path(function.__code__.co_filename)
        self._function = function
        self._name = f"{source.stem}.{function.__name__.strip('<>')}"
        self._folder = cache_folder(source.parent)

    @property
    def cache_path(self) -> str:
        return str(self._folder)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The compiled kernel, or None to have it compiled."""
        target_context.refresh()
        key = self._key(sig, target_context)
        try:
            content = self._file(key).read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            return self._warn(f"cannot be read ({error.strerror})")
        code = content[_CHECKSUM_BYTES:]
        if content[:_CHECKSUM_BYTES] != _checksum(key, code):
            return self._warn("has a damaged file")
        try:
            return compiler.CompileResult._rebuild(target_context, *pickle.loads(code))
        except Exception:  # unpickling can raise anything
            return self._warn("has a file that cannot be loaded")

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            return self._warn(f"cannot keep {self._name}, which holds the address of a global array")
        key = self._key(sig, cres.target_context)
        code = serialize.dumps(cres._reduce())
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with replacing(self._file(key)) as draft:
                draft.write_bytes(_checksum(key, code) + code)
        except OSError as error:
            self._warn(f"cannot be written ({error.strerror})")

    def _key(self, signature: Any, context: Any) -> bytes:
        function = self._function
        code = function.__code__
        enclosed = serialize.dumps([cell.cell_contents for cell in function.__closure__ or ()])
        source = self._folder.name, function.__module__, function.__qualname__, code.co_firstlineno, code.co_code
        arguments = [kind.name for kind in sigutils.normalize_signature(signature)[0]]
        versions = numba.__version__, llvmlite.__version__, sys.implementation.cache_tag, getattr(sys, "abiflags", "")
        processor = context.codegen().magic_tuple()
        return repr((source, enclosed, arguments, versions, processor)).encode()

    def _file(self, key: bytes) -> Path:
        return self._folder / f"{self._name}-{hashlib.sha256(key).hexdigest()[:24]}.nbc"

    def _warn(self, fault: str) -> None:
        """Not through the log: workers hand their warnings to the user's process, which shows each once."""
        root = self._folder.parents[1]
        if root not in _warned_of:
            _warned_of.add(root)
            remedy = "If this recurs, set NUMBA_CACHE_DIR to a folder that you can write to."
            warnings.warn(f"The cache in {root} {fault}. That costs only a compilation. {remedy}", stacklevel=1)
