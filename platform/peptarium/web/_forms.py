"""A form for any workflow, made from its settings object."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from peptarium._errors import InputError
from peptarium.workflows._settings import nested_model


class Control(NamedTuple):
    """`kind` is `checkbox`, `text`, `number`, `words` (separated by commas), `json` or `group`."""

    name: str
    label: str
    help: str
    kind: str
    value: object
    is_optional: bool = False
    parts: tuple["Control", ...] = ()


def _kind(field: FieldInfo) -> str:
    if nested_model(field):
        return "group"
    if field.annotation == tuple[str, ...]:
        return "words"
    for kind, types in (("checkbox", [bool]), ("text", [str]), ("number", [int, float])):
        if any(field.annotation in (plain, plain | None) for plain in types):
            return kind
    return "json"


def _written(kind: str, default: Any) -> object:
    if kind in ("checkbox", "group"):
        return bool(default)
    if kind == "words":
        return ", ".join(default)
    if default is None:
        return ""
    return json.dumps(default) if kind == "json" else default


def controls(
    model: type[BaseModel], given: Mapping[str, str], prefix: str = ""
) -> Iterator[Control]:
    """With the values that were `given`, or else the defaults."""
    for name, field in model.model_fields.items():
        kind, inner, key = _kind(field), nested_model(field), prefix + name
        value = _written(kind, None if field.is_required() else field.default)
        yield Control(
            name=key,
            label=field.title or name.replace("_", " ").capitalize(),
            help=field.description or "",
            kind=kind,
            value=given.get(key, "" if kind == "checkbox" and given else value),
            is_optional=type(None) in get_args(field.annotation),
            parts=tuple(controls(inner, given, f"{key}.")) if inner else (),
        )


def values_from(form_controls: tuple[Control, ...], given: Mapping[str, str]) -> dict[str, object]:
    """What was entered, for the settings object to check. An empty box means the default."""
    values: dict[str, object] = {}
    for control in form_controls:
        name, written = control.name.rpartition(".")[2], given.get(control.name, "").strip()
        if control.kind == "checkbox":
            values[name] = bool(written)
        elif control.kind == "group":
            if written or not control.is_optional:
                values[name] = values_from(control.parts, given)
        elif control.kind == "words":
            values[name] = [word.strip() for word in written.split(",") if word.strip()]
        elif written:
            try:
                values[name] = json.loads(written) if control.kind == "json" else written
            except (ValueError, RecursionError):
                raise InputError(f"Setting {control.name}: write it as JSON.") from None
    return values
