"""The base of each workflow's settings, which the command line, forms and the API all fill in."""

from collections.abc import Iterator, Mapping
from typing import Self, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic.fields import FieldInfo

from peptarium._errors import InputError


def nested_model(field: FieldInfo) -> type[BaseModel] | None:
    if get_origin(field.annotation) in (dict, tuple):
        return None
    kinds = (field.annotation, *get_args(field.annotation))
    return next((k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel)), None)


def _names(model: type[BaseModel]) -> Iterator[str]:
    for name, field in model.model_fields.items():
        inner = nested_model(field)
        yield from (f"{name}.{part}" for part in _names(inner)) if inner else [name]


def _all_text(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for part in value.items() if isinstance(value, dict) else value:
            yield from _all_text(part)


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def checked(cls, values: Mapping[str, object]) -> Self:
        if not all(map(str.isprintable, _all_text(dict(values)))):
            raise InputError("A setting holds a character that cannot be printed. Remove it.")
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            problem = error.errors()[0]
            name = ".".join(map(str, problem["loc"]))
            if problem["type"] == "extra_forbidden":
                raise InputError(
                    f"There is no setting {name}. Use {', '.join(_names(cls))}."
                ) from error
            if problem["type"] == "missing" and isinstance(problem["loc"][-1], int):
                raise InputError(f"Setting {name.rpartition('.')[0]}: too few values.") from error
            reason = problem["msg"].removeprefix("Value error, ")
            raise InputError(f"Setting {name}: {reason}.") from error
