"""Telling the compiler values that will never change, such as which gear and sexes each series has.

The equations stay as they are. A kernel that is given `with_constants(record, ...)` is compiled once more for those
values, and then has no branch on them, and no loop over the rows of their table.
"""

import hashlib
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import types

from mse.population.compiled.records import Record, Table
from mse.population.compiled.types import BYTES, INTEGER, RecordType, TableType, held_as

config: Any = numba.config  # its settings appear only at run time


def sum_over(rows: Table, function: Callable[..., float], *arguments: Any) -> float:
    """The sum of `function(k, *arguments)` over the positions k of a table's rows."""
    return sum((function(k, *arguments) for k in range(len(rows))), 0.0)


def for_each(rows: Table, function: Callable[..., None], *arguments: Any) -> None:
    """Call `function(k, *arguments)` for each position k of a table's rows, in order."""
    for k in range(len(rows)):
        function(k, *arguments)


class RowWithConstantsType(types.Type):
    """Two addresses: of a record, and of the compiler's own copy of the fields `constant`. It can only be read."""

    def __init__(self, record: RecordType, constant: tuple[str, ...]) -> None:
        self.fields, self.constant = record.fields, constant
        super().__init__(f"{record}Knowing{_digest(repr(constant).encode())}")


class TableWithConstantsType(TableType):
    """`words` are those of its `length` rows, with 0 in each field that is not constant."""

    def __init__(self, element: RecordType, constant: tuple[str, ...], length: int, words: bytes) -> None:
        super().__init__(element)
        self.row, self.length, self.words = RowWithConstantsType(element, constant), length, words
        self.name = f"CrabTable_{self.row}_{_digest(words)}"


held_as(RowWithConstantsType, lambda _: ir.LiteralStructType([BYTES, BYTES]))
held_as(TableWithConstantsType, lambda _: ir.LiteralStructType([BYTES, INTEGER]))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


class _WithConstants:
    __slots__ = ("_address", "_numba_type_", "_record")

    def __init__(self, record: Record, kind: RecordType) -> None:
        self._record, self._address, self._numba_type_ = record, record._address, kind


def with_constants(record: Record, **fields_by_table: Sequence[str]) -> Record:
    """The same record, for kernels alone. Later changes to those fields of those tables would not reach them."""
    if config.DISABLE_JIT:
        return record
    tables = []
    for name, fields in fields_by_table.items():
        table = getattr(record, name)
        kept = np.zeros(len(table), table.layout.dtype)
        for field in fields:
            kept[field] = table.holdings()[0][field]
        tables.append((name, tuple(fields), len(table), kept.tobytes()))
    return _WithConstants(record, _type_with(record.layout.numba_type, tuple(tables)))


@cache
def _type_with(record: RecordType, tables: tuple[tuple[str, tuple[str, ...], int, bytes], ...]) -> RecordType:
    fields = dict(record.fields)
    for name, constant, length, words in tables:
        offset, table = fields[name]
        fields[name] = offset, TableWithConstantsType(table.element, constant, length, words)
    return RecordType(tuple((name, *field) for name, field in fields.items()), record.size)
