"""From a command's options, and its `--set`, to the values of a settings object."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from peptarium._errors import InputError

_TEXT_SETTINGS = ("decoy_pattern", "entrapment", "filtered_set")


def only_given(options: Mapping[str, object]) -> dict[str, Any]:
    """An option that was left out is None, and leaves its setting at the default."""
    return {name: value for name, value in options.items() if value is not None}


def with_assignments(values: dict[str, Any], assignments: Iterable[str]) -> dict[str, Any]:
    """Add each `--set NAME=VALUE` or `--set GROUP.NAME=VALUE`."""
    for assignment in assignments:
        name, equals, written = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment}: write NAME=VALUE, such as msplus.min_length=7.")
        is_text = name in _TEXT_SETTINGS or name.startswith("scores.")
        try:
            value = written if is_text else json.loads(written)
        except ValueError:
            value = written
        group, dot, inner = name.partition(".")
        if dot and not isinstance(values.setdefault(group, {}), dict):
            raise InputError(f"--set {assignment}: {group} has no parts. Write {group}=VALUE.")
        values[group] = values[group] | {inner: value} if dot else value
    return values
