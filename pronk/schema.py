"""The base class of every user-facing schema, and errors that name the field at fault."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    ValidationError,
    model_validator,
)
from pydantic_core import CoreSchema, PydanticCustomError

from pronk.errors import InputError
from pronk.field_docstrings import field_docstrings


def _not_a_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _unquoted_version(value: Any) -> Any:
    is_number = isinstance(value, str) and re.fullmatch(r"\s*\d{1,9}(\.0)?\s*", value)
    return int(float(value)) if is_number else value


def _length(count: int) -> BeforeValidator:
    def check(value: Any) -> Any:
        if not isinstance(value, list | tuple) or len(value) != count:
            raise ValueError(f"must be a list of {count} numbers, with a point for decimals")
        return value

    return BeforeValidator(check)


AnyCase = BeforeValidator(_lower)
"""Annotates a choice of lower-case names that may be typed in any case."""

Version = Annotated[Literal[1], BeforeValidator(_unquoted_version)]
"""The version of a file's format, which may be written in quotes."""

Number = Annotated[float, Field(ge=-1e9, le=1e9), BeforeValidator(_not_a_truth_value)]
Positive = Annotated[float, Field(gt=0, le=1e9), BeforeValidator(_not_a_truth_value)]
NonNegative = Annotated[float, Field(ge=0, le=1e9), BeforeValidator(_not_a_truth_value)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_not_a_truth_value)]
Vector2 = Annotated[tuple[Number, Number], _length(2)]
Vector3 = Annotated[tuple[Number, Number, Number], _length(3)]
NonNegative3 = Annotated[tuple[NonNegative, NonNegative, NonNegative], _length(3)]


def choices(name: object, valid: Iterable[str]) -> str:
    """Returns the end of a message about a wrong name: the closest valid one, then all of them."""
    names = list(valid)
    close = difflib.get_close_matches(str(name).lower(), [n.lower() for n in names], n=1)
    hint = f"did you mean '{next(n for n in names if n.lower() == close[0])}'? " if close else ""
    return f"{hint}allowed: {', '.join(names) or 'nothing'}"


class Schema(BaseModel):
    """An immutable model with finite numbers and no unknown fields. Field names ignore case."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def __get_pydantic_json_schema__(
        cls, core_schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        """Describes each field by its docstring. Pydantic would read them all at import."""
        schema = handler(core_schema)
        properties = handler.resolve_ref_schema(schema).get("properties", {})
        for name, docstring in field_docstrings(cls).items():
            if name in properties:
                properties[name].setdefault("description", docstring)
        return schema

    @model_validator(mode="before")
    @classmethod
    def _known_fields(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        spelling = {name.lower(): name for name in cls.model_fields}
        fields = {}
        for key, value in data.items():
            name = spelling.get(_lower(key))
            if name is None:
                problem = f"unknown field; {choices(key, cls.model_fields)}"
            elif name in fields:
                problem = "given twice, in different letter case"
            else:
                fields[name] = value
                continue
            shown = str(key)[:60].encode(errors="backslashreplace").decode()
            raise PydanticCustomError("field", "{problem}", {"problem": problem, "key": shown})
        return fields


def tagged_by(tag: str, valid: Sequence[str]) -> BeforeValidator:
    """Returns an annotation for a union that is selected by the field ``tag``, in any case.

    Args:
        tag: The name of the discriminating field.
        valid: The lower-case values that the field may have.
    """

    def normalise(data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        data = {tag if _lower(key) == tag else key: value for key, value in data.items()}
        data[tag] = _lower(data.get(tag))
        if data[tag] not in valid:
            given = "missing" if data[tag] is None else f"{str(data[tag])[:60]!r} is not known"
            problem = f"{given}; {choices(data[tag], valid)}"
            raise PydanticCustomError("field", "{problem}", {"problem": problem, "key": tag})
        return data

    return BeforeValidator(normalise)


def describe(error: Mapping[str, Any], data: Any) -> InputError:
    """Converts one of pydantic's errors about ``data`` to an InputError with a dotted path."""
    location = list(error["loc"])
    if error["type"] == "field":
        location.append(error["ctx"]["key"])
    path = ""
    for index, part in enumerate(location):
        if isinstance(part, int):
            path += f"[{part}]"
            data = data[part] if isinstance(data, list | tuple) and part < len(data) else None
            continue
        fields = {_lower(k): v for k, v in data.items()} if isinstance(data, Mapping) else {}
        is_last = index == len(location) - 1
        if _lower(part) in fields or is_last:  # Anything else is the tag of a union.
            path += f".{part}"
            data = fields.get(_lower(part))
    problem = error["msg"].removeprefix("Value error, ").replace("Input should be", "must be")
    if error["type"] == "missing":
        problem = "is required"
    elif error["type"] in ("model_type", "model_attributes_type"):
        problem = "must be a mapping of fields"
    elif error["type"] in ("tuple_type", "list_type"):
        problem = "must be a list"
    elif isinstance(error["input"], str | int | float):
        problem += f", not {str(error['input'])[:60]!r}"
    return InputError(problem, field=path.lstrip("."))


SchemaT = TypeVar("SchemaT", bound=Schema)


def validate(schema: type[SchemaT], data: Any, source: str = "") -> SchemaT:
    """Returns ``data`` as an instance of ``schema``.

    Args:
        source: The file that the data came from, for the error.

    Raises:
        InputError: The data does not fit. The error describes the first fault.
    """
    try:
        return schema.model_validate(data)
    except ValidationError as errors:
        first = describe(errors.errors()[0], data)
        raise InputError(first.problem, field=first.field, source=source) from None
