"""The base of all settings, and validation errors put in a user's terms."""

from collections.abc import Mapping, Sequence
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator
from pydantic_core import ErrorDetails

from mse.errors import InputError, nearest_choice

Model = TypeVar("Model", bound=BaseModel)
MAX_FAULTS_SHOWN = 8


class Settings(BaseModel):
    """Frozen settings that refuse unknown keys, NaN, infinity, and true or false in place of a number."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_booleans_as_numbers(cls, value: Any, info: ValidationInfo) -> Any:
        if not _may_hold_boolean(value):  # nearly always, and far cheaper to see than the field's types
            return value
        field = cls.model_fields.get(info.field_name or "")
        if field is not None and _has_boolean_for_number(value, field.annotation):
            raise ValueError("needs a number, not true or false")
        return value


def validated(model: type[Model], data: Any, where: str, context: dict[str, Any] | None = None) -> Model:
    """`data` as a `model`, or an InputError naming `where`, each faulty key and the nearest valid key or choice."""
    try:
        return model.model_validate(data, context=context)
    except ValidationError as error:
        # An unknown key comes first: it is the usual reason why another is missing.
        details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        faults: dict[str, str] = {}
        for detail in details:
            key, cause = _describe(detail, model, data)
            faults[key] = _either(faults[key], cause) if key in faults else cause
        lines = [f"{where}: {key}: {cause}" if key else f"{where}: {cause}" for key, cause in faults.items()]
        if len(lines) > MAX_FAULTS_SHOWN:
            lines[MAX_FAULTS_SHOWN:] = [f"... and {len(lines) - MAX_FAULTS_SHOWN} more."]
        raise InputError("\n".join(lines)) from None


def _either(first: str, second: str) -> str:
    """A value that fits no member of a union has one fault for each member."""
    return first if second in first else f"{first} Or: {second}"


def _describe(detail: ErrorDetails, model: type[BaseModel], data: Any) -> tuple[str, str]:
    kind, given = detail["type"], detail["input"]
    steps = _steps_in_data(detail["loc"], data, last_is_absent=kind == "missing")
    key = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in steps).lstrip(".")
    if kind == "extra_forbidden":
        keys = {name for owner in types_at(model, steps[:-1]) for name in _fields(owner)}
        return key, f"unknown key. {nearest_choice(steps[-1], keys)}"
    if kind == "missing":
        return key, "this key is required. Add it."
    if kind in ("literal_error", "enum"):
        choices = [c for t in types_at(model, steps) if get_origin(t) is Literal for c in get_args(t)]
        expected = choices or detail["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return key, f"{given!r} is not a choice. {nearest_choice(given, expected)}"
    if kind in ("value_error", "assertion_error"):
        return key, str(detail["ctx"]["error"]).rstrip(".") + "."
    cause = detail["msg"].removeprefix("Input ").split(", unable to")[0].replace("valid tuple", "list")
    if kind in ("model_type", "dict_type"):
        cause = "should be a table of keys"
    shown = repr(given)
    return key, f"{cause}, but is {shown if len(shown) <= 60 else shown[:57] + '...'}."


def _steps_in_data(location: Sequence[str | int], data: Any, last_is_absent: bool) -> list[str | int]:
    """The keys and positions that the user wrote, without pydantic's labels for the members of a union."""
    steps: list[str | int] = []
    for depth, step in enumerate(location, start=1):
        in_table = isinstance(data, Mapping) and step in data
        if in_table or (isinstance(data, list | tuple) and isinstance(step, int) and step < len(data)):
            data = data[step]
            steps.append(str(step) if in_table else step)
        elif last_is_absent and depth == len(location):
            steps.append(step)
    first_name: list[str | int] = [step for step in location if isinstance(step, str) and step.isidentifier()]
    return steps or first_name[:1]


def _members(annotation: Any) -> list[Any]:
    """The plain types that an annotation allows."""
    if get_origin(annotation) is Annotated:
        return _members(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [member for argument in get_args(annotation) for member in _members(argument)]
    return [annotation]


def _fields(annotation: Any) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in getattr(annotation, "model_fields", {}).items()}


def _item_types(annotation: Any) -> list[Any]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if not isinstance(origin, type):
        return []
    items = arguments[1:] if issubclass(origin, Mapping) else arguments
    return [member for item in items if item is not Ellipsis for member in _members(item)]


def types_at(model: Any, steps: Sequence[str | int]) -> list[Any]:
    """The types that a value may have at the end of a path of keys."""
    types = [model]
    for step in steps:
        inner = []
        for owner in types:
            fields = _fields(owner)
            inner += _members(fields[step]) if isinstance(step, str) and step in fields else _item_types(owner)
        types = inner
    return types


def _may_hold_boolean(value: Any) -> bool:
    return value is not None and type(value) not in (int, float, str)


def _has_boolean_for_number(value: Any, *annotations: Any) -> bool:
    if not _may_hold_boolean(value):
        return False
    types = [member for annotation in annotations for member in _members(annotation)]
    if isinstance(value, bool):
        return bool not in types and Any not in types and (int in types or float in types)
    if isinstance(value, Mapping | list | tuple):
        item_types = [item for member in types for item in _item_types(member)]
        items = value.values() if isinstance(value, Mapping) else value
        return bool(item_types) and any(_has_boolean_for_number(item, *item_types) for item in items)
    return False
