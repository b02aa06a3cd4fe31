"""A user's own column map: a TOML file that is imported together with the table."""

import re
import tomllib
from collections.abc import Sequence
from difflib import get_close_matches

from pydantic import ValidationError

from peptarium._errors import InputError
from peptarium.formats._format import Format
from peptarium.formats._source import Source
from peptarium.formats.tables import _grid
from peptarium.formats.tables._column_map import ColumnMap, Columns
from peptarium.formats.tables._table import Dialect

_LARGEST_CHARACTERS = 100_000
_OUR_SECTION = re.compile(
    r"^[ \t]*(?:\[ ?(?:columns|symbols|fixed_modifications) ?\][ \t]*(?:#|$)"
    r"|(?:columns|symbols|fixed_modifications) ?(?:= ?\{|\.\w+ ?=))",
    re.MULTILINE,
)
_REMEDY = "Correct the column map; docs/tables.md describes it"


def _is_map(source: Source, head: str) -> bool:
    return bool(_OUR_SECTION.search(head, 0, _LARGEST_CHARACTERS))


def _explained(source: Source, error: ValidationError) -> InputError:
    first = error.errors()[0]
    place = [str(part) for part in first["loc"] if part != "[key]"]
    problem = first["msg"].removeprefix("Value error, ")
    if first["type"] == "extra_forbidden":
        known = list((Columns if len(place) > 1 else ColumnMap).model_fields)
        if place[-1] in ColumnMap.model_fields:
            problem = "this key belongs above [columns]"
        else:
            close = get_close_matches(place[-1], known) or known
            problem = f"there is no such key; use {' or '.join(close)}"
    elif first["type"] == "literal_error" and place[0] == "mass_kind":
        place, problem = place[:1], "it should be 'neutral', 'MH+', 'm/z' or 'auto'"
    return source.error(".".join(place), problem[:1].lower() + problem[1:], _REMEDY)


def _omission(map: ColumnMap) -> str | None:
    """What a map must say, since a wrong guess would pass unnoticed."""
    columns = map.columns
    if "columns" not in map.model_fields_set:
        alone = map.model_fields_set <= {"symbols", "fixed_modifications"}
        return (
            None if alone else "without [columns], it may hold only symbols and fixed_modifications"
        )
    needs = {
        "columns.peptide": columns.peptide,
        "columns.scan, spectrum or index": columns.scan
        + columns.spectrum
        + columns.index
        + columns.title,
        "columns.score": columns.score,
        'better = "higher" or "lower"': map.better or map.score_scale,
        'time_unit = "seconds", "minutes" or "milliseconds"': map.time_unit or not columns.time,
        "columns.decoy, for decoy_values": columns.decoy or not map.decoy_values,
    }
    return next((f"it lacks {what}" for what, given in needs.items() if not given), None)


def read_map(source: Source) -> ColumnMap:
    text = source.head(_LARGEST_CHARACTERS + 1)
    if len(text) > _LARGEST_CHARACTERS:
        raise source.error("contents", "this is too large for a column map", "Check the path")
    try:
        map = ColumnMap.model_validate(tomllib.loads(text))
    except ValidationError as error:
        raise _explained(source, error) from None
    except (ValueError, RecursionError) as error:
        raise source.error("contents", f"this is not TOML ({error})", _REMEDY) from None
    if problem := _omission(map):
        raise source.error("contents", problem, _REMEDY)
    return map


def _maps_beside(source: Source) -> list[ColumnMap]:
    companions = [Source(path) for path in source.companions if path != source.path]
    return [read_map(one) for one in companions if _is_map(one, one.head(_LARGEST_CHARACTERS))]


def users_dialects(source: Source) -> list[Dialect]:
    return [
        Dialect(map, is_users=True, lists_fixed_modifications=False)
        for map in _maps_beside(source)
        if map.columns.peptide
    ]


def amended(source: Source, map: ColumnMap) -> ColumnMap:
    """A map without columns adds its modifications to every table of the import."""
    for extra in (one for one in _maps_beside(source) if not one.columns.peptide):
        fixed = map.fixed_modifications | extra.fixed_modifications
        map = map.model_copy(
            update={"symbols": map.symbols | extra.symbols, "fixed_modifications": fixed}
        )
    return map


def nearest_miss(head: str, dialects: Sequence[Dialect]) -> tuple[int, list[str]] | None:
    """The line that has most of a map's headings, and those that it lacks."""
    misses = [
        (found.line, missing)
        for dialect in dialects
        for found in _grid.candidates(head)
        if 2 * len(missing := dialect.missing(found.keys)) < len(dialect.missing(()))
    ]
    return min(misses, key=lambda miss: len(miss[1]), default=None)


def misfit(source: Source, head: str, dialects: Sequence[Dialect]) -> InputError:
    if miss := nearest_miss(head, dialects):
        problem = f"the table has no column {' or '.join(map(repr, miss[1]))}"
        return source.error(f"line {miss[0]}", problem, "Correct the table or its column map")
    return source.error("line 1", "no row has the expected headings", "Give a column map for it")


FORMAT = Format("column_map", "column map", _is_map)
