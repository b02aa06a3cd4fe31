"""The `--set` option, which several commands have."""

import json
from collections.abc import Iterable
from typing import Any

from peptarium._errors import InputError

_TEXT_SETTINGS = ("decoy_pattern", "filtered_set", "scores.")


def with_assignments(values: dict[str, Any], assignments: Iterable[str]) -> dict[str, Any]:
    """Add each `--set NAME=VALUE` or `--set GROUP.NAME=VALUE`."""
    for assignment in assignments:
        name, equals, written = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment}: write NAME=VALUE, such as msplus.min_length=7.")
        try:
            value = written if name.startswith(_TEXT_SETTINGS) else json.loads(written)
        except ValueError:
            value = written
        group, dot, inner = name.partition(".")
        if dot and not isinstance(values.setdefault(group, {}), dict):
            raise InputError(f"--set {assignment}: {group} has no parts. Write {group}=VALUE.")
        values[group] = values[group] | {inner: value} if dot else value
    return values
