"""A plug-in's parameters, read from its signature and checked by pydantic."""

import inspect
import math
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

import numpy as np
from pydantic import BeforeValidator, ConfigDict, PydanticUserError, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from mse.errors import InputError, nearest_choice

REQUIRED = inspect.Parameter.empty
_CONFIG = ConfigDict(arbitrary_types_allowed=True, ser_json_inf_nan="constants")
_TYPE_OF_DEFAULT: dict[type, Any] = {bool: bool, int: int | float, float: float, str: str, np.ndarray: np.ndarray}


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Any
    description: str
    adapter: TypeAdapter

    def validate(self, given: Any, folder: Path) -> Any:
        if self.default is not REQUIRED and self._is_default(given):
            return self.default
        try:
            value = self.adapter.validate_python(given, context={"folder": folder})
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join([self.name, *(str(part) for part in first["loc"] if isinstance(part, int))])
            reason = first["msg"].removeprefix("Value error, ").rstrip(".")
            raise InputError(f"{place} = {first['input']!r:.60}: {reason}. {self.description}".strip()) from None
        if (isinstance(given, bool) and not isinstance(value, bool)) or (
            isinstance(value, float) and math.isnan(value)
        ):
            raise InputError(f"{self.name} = {str(given).lower()}: Input should be a number.")
        return value

    def dump(self, value: Any) -> Any:
        """The value as JSON holds it. Raises ValueError for what JSON cannot hold."""
        return self.adapter.dump_python(value, mode="json", warnings=False, fallback=_listed)

    def _is_default(self, given: Any) -> bool:
        """A stored default is taken back unchecked, as Python takes it whatever the annotation says."""
        try:
            stored = self.dump(self.default)
        except ValueError:
            return False
        return type(given) is type(stored) and given == stored


@dataclass(frozen=True)
class Signature:
    parameters: dict[str, Parameter]
    takes_any_keyword: bool

    @classmethod
    def of(cls, target: Any) -> "Signature":
        try:
            arguments = list(inspect.signature(target).parameters.values())
        except (TypeError, ValueError) as error:
            raise InputError(f"its signature cannot be read: {error}") from None
        if inspect.isclass(target):
            if not any("__call__" in vars(base) for base in target.__mro__):
                raise InputError(f"the class {target.__name__} needs a method __call__(self, view).")
        elif not arguments or arguments.pop(0).kind >= inspect.Parameter.KEYWORD_ONLY:
            raise InputError("the function needs a first argument, the view, as in `def name(view, rate=0.2)`.")
        named = [a for a in arguments if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)]
        parameters = {a.name: _parameter(a, target) for a in named if not a.name.startswith("_")}
        return cls(parameters, any(a.kind is a.VAR_KEYWORD for a in arguments))

    def __getitem__(self, name: str) -> Parameter:
        if name in self.parameters:
            return self.parameters[name]
        if self.takes_any_keyword:
            return Parameter(name, REQUIRED, "", _adapter(Any))
        raise InputError(f"there is no parameter '{name}'. {nearest_choice(name, self.parameters)}")

    def resolve(self, given: dict[str, Any], folder: Path) -> dict[str, Any]:
        """The checked value of every parameter, with defaults for those not given."""
        values = {name: parameter.default for name, parameter in self.parameters.items()}
        values |= {name: self[name].validate(value, folder) for name, value in given.items()}
        for name, value in values.items():
            if value is REQUIRED:
                raise InputError(f"'{name}' has no default and must be given. {self[name].description}".strip())
        return values

    def dump(self, values: dict[str, Any]) -> dict[str, Any]:
        stored = {}
        for name, value in values.items():
            try:
                stored[name] = self[name].dump(value)
            except ValueError:
                if value is not self[name].default:
                    raise InputError(
                        f"{name} is a {type(value).__name__}, which a result cannot store. "
                        "Use numbers, text, lists and tables."
                    ) from None
        return stored

    def check_storable(self, name: str, value: Any, folder: Path) -> None:
        """A run uses the stored form, so that must give the value back: {2020: 5} must not become {"2020": 5}."""
        parameter = self[name]
        if value is parameter.default:
            return
        again = parameter.validate(parameter.dump(value), folder)
        is_whole_default = type(value) is float and type(again) is int and value == again  # as in `rate: float = 1`
        if not (is_whole_default or _same(value, again)):
            raise InputError(
                f"{name} would not be the same when read back from a result. "
                "Give its type in the signature, such as dict[int, float] or np.ndarray."
            )


def _same(given: Any, again: Any) -> bool:
    if isinstance(given, list | tuple):
        return isinstance(again, list | tuple) and len(given) == len(again) and all(map(_same, given, again))
    if isinstance(given, dict):
        return isinstance(again, dict) and set(given) == set(again) and all(_same(given[k], again[k]) for k in given)
    if isinstance(given, np.generic):
        given = given.item()
    if type(given) is not type(again):
        return False
    return np.array_equal(given, again, equal_nan=True) if isinstance(given, np.ndarray | float) else given == again


def _parameter(argument: inspect.Parameter, target: Any) -> Parameter:
    annotation, default = _evaluated(argument.annotation, target), argument.default
    if annotation is REQUIRED:
        annotation = _TYPE_OF_DEFAULT.get(type(default), Any)
    if np.ndarray in (annotation, get_origin(annotation)):
        annotation = Annotated[np.ndarray, BeforeValidator(lambda given: np.array(given, float))]
    if isinstance(default, FieldInfo):
        field, default = default, REQUIRED if default.is_required() else default.get_default(call_default_factory=True)
        annotation = Annotated[annotation, field]
    return Parameter(argument.name, default, _description(annotation), _adapter(annotation))


def _evaluated(annotation: Any, target: Any) -> Any:
    """One annotation at a time, so that a name imported only for type checkers spoils no other."""
    if not isinstance(annotation, str):
        return annotation
    function = inspect.unwrap(target.__init__ if inspect.isclass(target) else getattr(target, "func", target))
    module = sys.modules.get(getattr(target, "__module__", ""))
    names = {"Annotated": Annotated} | getattr(module, "__dict__", {}) | getattr(function, "__globals__", {})
    try:
        return eval(annotation, names)
    except (NameError, AttributeError, SyntaxError):
        return REQUIRED


def _description(annotation: Any) -> str:
    if isinstance(annotation, FieldInfo):
        return annotation.description or ""
    return next(filter(None, map(_description, reversed(get_args(annotation)))), "")


def _adapter(annotation: Any) -> TypeAdapter:
    try:
        return TypeAdapter(annotation, config=_CONFIG)
    except PydanticUserError:  # models and dataclasses bring their own configuration
        return TypeAdapter(annotation)


def _listed(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise ValueError(f"{type(value).__name__} has no JSON form")
    return value.tolist()
