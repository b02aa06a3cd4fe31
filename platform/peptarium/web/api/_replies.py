"""How a view of the API takes and gives JSON, and says so for the OpenAPI description."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, ParamSpec, Self, TypeVar, get_type_hints

from flask import Blueprint, Response, request
from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from peptarium._errors import InputError

_Arguments = ParamSpec("_Arguments")
_Item = TypeVar("_Item")


def version_1(subject: str) -> Blueprint:
    return Blueprint(f"api_{subject}", __name__, url_prefix="/api/v1")


class Reply(BaseModel):
    """Only the declared fields leave the server. A number that is not finite leaves as null."""

    model_config = ConfigDict(
        from_attributes=True, ser_json_inf_nan="null", use_attribute_docstrings=True
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        # `Items[Row]` has no source, which pydantic would take 50 ms to find out for each.
        is_generic = bool(cls.__pydantic_generic_metadata__["parameters"])
        cls.model_config["use_attribute_docstrings"] = not is_generic

    @classmethod
    def of(cls, row: object, **given: object) -> Self:
        """Each field that is not given comes from the row's attribute of that name."""
        taken = {name: getattr(row, name) for name in cls.model_fields if name not in given}
        return cls.model_validate(taken | given)

    @classmethod
    def each(cls, rows: Iterable[object]) -> list[Self]:
        return [cls.of(row) for row in rows]


class Items(Reply, Generic[_Item]):
    items: list[_Item]


class Error(Reply):
    error: str


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    @classmethod
    def from_request(cls) -> Self:
        try:
            return cls.model_validate_json(request.get_data())
        except ValidationError as error:
            problem = error.errors()[0]
            place = ".".join(map(str, problem["loc"])) or "The request's body"
            raise InputError(
                f"{place}: {problem['msg']}. Send a JSON object with {', '.join(cls.model_fields)}."
            ) from error


@dataclass(frozen=True)
class Operation:
    """`bytes` as `body`, or `Response` as `reply`, stands for a file."""

    arguments: tuple[str, ...]
    body: type | None
    status: int
    reply: Any
    error: type[Reply]


def replies(
    *arguments: str, body: type | None = None, status: int = 200, error: type[Reply] = Error
) -> Callable[[Callable[_Arguments, object]], Callable[_Arguments, Response]]:
    """Put this below `@needs`, and name the arguments that the view reads from the URL. Its return
    annotation is the schema of the reply, and its docstring the summary."""

    def declare(view: Callable[_Arguments, object]) -> Callable[_Arguments, Response]:
        reply = get_type_hints(view)["return"]

        @functools.wraps(view)
        def as_json(*unnamed: _Arguments.args, **named: _Arguments.kwargs) -> Response:
            if isinstance(result := view(*unnamed, **named), Response):
                return result
            text = TypeAdapter(reply).dump_json(result)
            return Response(text, status, mimetype="application/json")

        as_json.operation = Operation(arguments, body, status, reply, error)  # type: ignore[attr-defined]
        return as_json

    return declare
