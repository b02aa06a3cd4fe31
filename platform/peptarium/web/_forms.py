"""A form for any workflow, made from its settings object."""

import json
from collections.abc import Callable, Iterator, Mapping
from types import UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from werkzeug.datastructures import MultiDict

from peptarium._errors import InputError
from peptarium.workflows._choices import subject_of
from peptarium.workflows._settings import nested_model


class Control(NamedTuple):
    """`kind` is `checkbox`, `text`, `number`, `words` (separated by commas), `json` or `group`;
    or `select` or `several`, for one or any of `choices`."""

    name: str
    label: str
    help: str
    kind: str
    value: object
    is_optional: bool = False
    parts: tuple["Control", ...] = ()
    choices: Mapping[str, str] = {}
    is_required: bool = False
    is_first: bool = False


def _plain(annotation: Any) -> Any:
    """Without `| None`, and without the checks that `Annotated` adds."""
    parts = [part for part in get_args(annotation) if part is not type(None)]
    origin = get_origin(annotation)
    is_wrapped = origin is Annotated or (origin in (Union, UnionType) and len(parts) == 1)
    return _plain(parts[0]) if is_wrapped else annotation


def _kind(field: FieldInfo) -> str:
    if nested_model(field):
        return "group"
    if subject_of(field) or get_origin(field.annotation) is Literal:
        return "several" if get_origin(field.annotation) is tuple else "select"
    # A box cannot be left unset.
    if field.annotation == bool | None:
        return "select"
    if field.annotation == tuple[str, ...]:
        return "words"
    annotation = _plain(field.annotation)
    for kind, types in (("checkbox", [bool]), ("text", [str]), ("number", [int, float])):
        if annotation in types:
            return kind
    return "json"


def _written(kind: str, default: Any) -> object:
    if kind in ("checkbox", "group"):
        return bool(default)
    if kind == "several":
        return [str(value) for value in default or ()]
    if kind == "words":
        return ", ".join(default)
    if default is None:
        return ""
    return json.dumps(default) if kind == "json" else default


def controls(
    model: type[BaseModel],
    given: MultiDict[str, str],
    offered: Callable[[str], Mapping[str, str]],
    is_submitted: bool,
    prefix: str = "",
) -> Iterator[Control]:
    """With the values that were `given`, or else the defaults. `offered` lists a subject."""
    fields = model.model_fields
    first = [name for name in getattr(model, "first_in_form", ()) if name in fields]
    for name in dict.fromkeys([*first, *fields]):
        field = fields[name]
        kind, inner, key = _kind(field), nested_model(field), prefix + name
        value = _written(kind, None if field.is_required() else field.default)
        # A browser sends nothing for a box that is not ticked.
        if key in given or (is_submitted and kind in ("checkbox", "several")):
            value = given.getlist(key) if kind == "several" else given.get(key, "")
        fixed = {word: word for word in get_args(field.annotation) if isinstance(word, str)}
        if field.annotation == bool | None:
            fixed = {"true": "Yes", "false": "No"}
        yield Control(
            name=key,
            label=field.title or name.replace("_", " ").capitalize(),
            help=field.description or "",
            kind=kind,
            value=value,
            is_optional=type(None) in get_args(field.annotation),
            parts=tuple(controls(inner, given, offered, is_submitted, f"{key}.")) if inner else (),
            choices=offered(subject) if (subject := subject_of(field)) else fixed,
            is_required=field.is_required(),
            is_first=name in first,
        )


def values_from(
    form_controls: tuple[Control, ...], given: MultiDict[str, str]
) -> dict[str, object]:
    """What was entered, for the settings object to check. An empty box means the default."""
    values: dict[str, object] = {}
    for control in form_controls:
        name, written = control.name.rpartition(".")[2], given.get(control.name, "").strip()
        if control.kind == "checkbox":
            values[name] = bool(written)
        elif control.kind == "group":
            if written or not control.is_optional:
                values[name] = values_from(control.parts, given)
        elif control.kind == "several":
            values[name] = given.getlist(control.name)
        elif control.kind == "words":
            values[name] = [word.strip() for word in written.split(",") if word.strip()]
        elif written:
            try:
                values[name] = json.loads(written) if control.kind == "json" else written
            except (ValueError, RecursionError):
                raise InputError(f"Setting {control.name}: write it as JSON.") from None
    return values
