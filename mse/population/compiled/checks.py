"""Refuses code that numba would compile, but that could then give other numbers than it gives as NumPy.

Shapes that do not fit are refused in lowering.py, beside each operation. Here is what types alone cannot show.
"""

import math
import operator
from itertools import permutations
from typing import Any

from numba.core import ir, types
from numba.core.compiler_machinery import AnalysisPass, register_pass
from numba.core.errors import TypingError

from mse.population.compiled.arithmetic import clear, exp, log, total, where
from mse.population.compiled.constants import for_each, sum_over
from mse.population.compiled.types import BlockType, RecordType, TableType, VectorType, can_store, members, width_of

# Before adding to these, compare it with NumPy at NaN, infinity, zero and negative numbers, as the tests do.
FUNCTIONS = {
    *(clear, exp, for_each, log, sum_over, total, where),
    *(abs, bool, float, len, max, min, range, slice, tuple),
    *(math.erf, math.erfc, math.exp, math.expm1, math.lgamma, math.log, math.log1p, math.sqrt, math.tanh),
    *(math.isfinite, math.isinf, math.isnan),
}
OPERATORS = {
    *(operator.add, operator.sub, operator.mul, operator.truediv, operator.floordiv, operator.mod, operator.pow),
    *(operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt),
    *(operator.neg, operator.not_, operator.and_, operator.or_, operator.matmul),
}
IN_MEMORY = (RecordType, TableType, BlockType, types.Array)


def _refuse(reason: str, place: Any) -> None:
    raise TypingError(f"A kernel cannot {reason}.", loc=place.loc)


def _may_be_view(kind: Any) -> bool:
    if isinstance(kind, types.BaseTuple):
        return any(map(_may_be_view, members(kind)))
    return isinstance(kind, VectorType) and kind.may_be_view


class _Function:
    """One function's statements, once each variable has a type and a single definition."""

    def __init__(self, state: Any) -> None:
        self._state = state
        self._statements = [statement for block in state.func_ir.blocks.values() for statement in block.body]
        self._definitions = {s.target.name: s.value for s in self._statements if isinstance(s, ir.Assign)}

    def check(self) -> None:
        for statement in self._statements:
            if isinstance(statement, ir.Assign):
                self._check_held(statement.target, statement)
                if isinstance(statement.value, ir.Expr):
                    self._check_expression(statement.value)
            elif isinstance(statement, ir.SetItem | ir.StaticSetItem):
                self._check_index(statement.target, statement)
                self._check_array_store(statement)
            elif isinstance(statement, ir.SetAttr):
                self._check_field_store(statement)

    def _type(self, variable: Any) -> Any:
        return self._state.typemap[variable.name]

    def _check_expression(self, expression: Any) -> None:
        if expression.op in ("getitem", "static_getitem"):
            self._check_index(expression.value, expression)
        elif expression.op == "unary":
            self._check_operator(expression.fn, [expression.value], expression)
        elif expression.op == "binop":
            self._check_operator(expression.fn, [expression.lhs, expression.rhs], expression)
        elif expression.op == "inplace_binop":
            self._check_operator(expression.immutable_fn, [expression.lhs, expression.rhs], expression)
            if width_of(self._type(expression.lhs)) and not expression.lhs.is_temp:
                _refuse("change values at size in place through a name. Write x = x + y, or x[:] += y", expression)
        elif expression.op == "call":
            self._check_call(expression)

    def _check_held(self, variable: Any, statement: Any) -> None:
        """As NumPy, a view follows later writes to its record. Compiled, a variable that is not always one cannot."""
        is_returned = getattr(statement.value, "op", None) == "cast"
        kind = self._state.return_type if is_returned else self._type(variable)
        if _may_be_view(kind) and (is_returned or not variable.is_temp):
            _refuse("hold a record's array in one branch, and new values in another. Copy it with 1.0 * x", statement)

    def _check_index(self, container: Any, place: Any) -> None:
        kind = self._type(container)
        if not isinstance(kind, BlockType | VectorType):
            return
        index = self._type(_index_of(place))
        if isinstance(index, types.SliceType) and not (isinstance(place.index, slice) and place.index == slice(None)):
            _refuse("take any slice of a record's array but [:]. Use a loop, or `where`", place)
        shape = kind.shape if isinstance(kind, BlockType) else [kind.width]
        for position, length in zip(members(index), shape, strict=False):
            if isinstance(position, types.IntegerLiteral) and not -length <= position.literal_value < length:
                _refuse(f"take position {position.literal_value} of an axis of length {length}", place)

    def _check_array_store(self, statement: Any) -> None:
        array = self._type(statement.target)
        if isinstance(array, types.Array) and not can_store(array.dtype, self._type(statement.value)):
            _refuse(f"store {self._type(statement.value)} in an array of {array.dtype}", statement)

    def _check_field_store(self, statement: Any) -> None:
        record = self._type(statement.target)
        field = record.fields[statement.attr][1] if isinstance(record, RecordType) else None
        if not isinstance(field, types.Number):
            _refuse(f"replace `{statement.attr}`. Write an array through an index, as in x[:] = y", statement)
        if not can_store(field, self._type(statement.value)):
            _refuse(f"store {self._type(statement.value)} in `{statement.attr}`, which is {field}", statement)

    def _check_operator(self, function: Any, operands: list[Any], place: Any) -> None:
        kinds = [self._type(operand) for operand in operands]
        if function not in OPERATORS:
            _refuse(f"use the operator {function.__name__}", place)
        if any(isinstance(kind, types.Array) for kind in kinds):
            _refuse("do arithmetic on a whole NumPy array. Use a loop", place)
        if function is operator.add and all(isinstance(kind, types.Boolean) for kind in kinds):
            _refuse("add two truth values, which NumPy takes as `or`", place)
        if function is operator.pow and not isinstance(exponent := kinds[1], types.Float):
            is_natural = isinstance(exponent, types.IntegerLiteral) and exponent.literal_value >= 0
            if not is_natural:
                _refuse("take an integer power that may be negative. Make the exponent a float", place)

    def _check_call(self, call: Any) -> None:
        callee = self._type(call.func)
        arguments = [*call.args, *dict(call.kws).values()]
        if getattr(callee, "typing_key", None) in (for_each, sum_over):
            callee, arguments = self._type(arguments[1]), arguments[2:]
        if isinstance(callee, types.Dispatcher):
            if callee.dispatcher._compiler.pipeline_class is not type(self._state.pipeline):
                _refuse(f"call {callee.dispatcher.__name__}, which is not a kernel", call)
            self._check_apart([argument for argument in arguments if isinstance(self._type(argument), IN_MEMORY)], call)
        elif isinstance(callee, types.Function) and callee.typing_key in FUNCTIONS:
            if callee.typing_key is not len and any(isinstance(self._type(a), types.Array) for a in arguments):
                _refuse(f"apply {callee} to a whole NumPy array. Use a loop", call)
        elif not isinstance(callee, types.NamedTupleClass | types.ExceptionClass):
            _refuse(f"call {callee}, which is not among the FUNCTIONS of {__name__}", call)

    def _check_apart(self, arguments: list[Any], call: Any) -> None:
        for whole, part in permutations(map(self._path, arguments), 2):
            if part[: len(whole)] == whole:
                _refuse("pass the same memory as two arguments", call)

    def _path(self, variable: Any) -> tuple:
        """How a value is reached: `year.numbers[0, sex]` is (year, numbers, 0, sex)."""
        value = self._definitions[variable.name]
        operation = getattr(value, "op", None)
        if isinstance(kind := self._type(variable), types.IntegerLiteral):
            return (kind.literal_value,)
        if isinstance(value, ir.Var):
            return self._path(value)
        if operation == "build_tuple":
            return tuple(step for item in value.items for step in self._path(item))
        if operation == "getattr":
            owner = self._path(value.value)
            return ((owner, value.attr),) if isinstance(kind, TableType) else (*owner, value.attr)  # rows lie elsewhere
        if operation in ("getitem", "static_getitem") and isinstance(self._type(value.value), IN_MEMORY):
            index = _index_of(value)
            return (*self._path(value.value), *(self._path(index) if index else [value.index]))
        return (variable.name,)


def _index_of(place: Any) -> Any:
    """The variable that holds an index. Where numba knows its value, `index` is that value."""
    return place.index if isinstance(place.index, ir.Var) else place.index_var


@register_pass(mutates_CFG=False, analysis_only=True)
class SameAsNumPy(AnalysisPass):
    _name = "crab_mse_same_as_numpy"

    def __init__(self) -> None:
        AnalysisPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        _Function(state).check()
        return False
