"""A table of the basic residues that each SCX fraction allows. docs/scx.md describes it."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from peptarium.formats._sample_sheet import parse_fact
from peptarium.formats._source import Source
from peptarium.formats.tables import _grid

HEADINGS = ("first_fraction", "last_fraction", "fewest_basic", "most_basic", "sample")

_MOST_RULES = 10_000
_BASIC = r"(?:basic(?:residues?)?|br|krh)"
# On headings in lower case, with only their letters.
_MEANINGS = {
    "first": re.compile(r"(?:first|from)(?:scx)?(?:fraction)?|fraction(?:from|first)"),
    "last": re.compile(r"(?:last|to)(?:scx)?(?:fraction)?|fraction(?:to|last)"),
    "fractions": re.compile(r"(?:scx)?fractions?(?:number|no)?"),
    "fewest": re.compile(rf"(?:fewest|least|min(?:imum)?){_BASIC}?|{_BASIC}min(?:imum)?"),
    "most": re.compile(rf"(?:most|max(?:imum)?){_BASIC}?|{_BASIC}max(?:imum)?"),
    "basic": re.compile(rf"(?:allowed)?{_BASIC}(?:allowed)?"),
    "sample": re.compile(r"sample(?:name|id)?"),
}
_THROUGH = re.compile(r"\s*(?:[-\u2010-\u2015\u2212]|\.\.|\bto\b)\s*", re.IGNORECASE)
_OR = re.compile(r"\s*(?:,?\s*\bor\b|[,;])\s*", re.IGNORECASE)
_DATE = re.compile(
    r"\d+[-/.]\d+[-/.]\d+.*|\d+/\d+|\d+[-/. ]+[^\W\d]{3,9}\.?|[^\W\d]{3}[-/. ]+\d+|4\d{4}"
)


class RuleRow(NamedTuple):
    line: int
    first: int
    last: int
    fewest: int
    most: int
    sample: str


def _columns(keys: Sequence[str]) -> dict[str, list[int]] | None:
    """None unless these are the headings."""
    columns = {
        meaning: places
        for meaning, pattern in _MEANINGS.items()
        if (places := [at for at, key in enumerate(keys) if pattern.fullmatch(key)])
    }
    has_fractions = "fractions" in columns or {"first", "last"} <= columns.keys()
    has_basic = "basic" in columns or {"fewest", "most"} <= columns.keys()
    return columns if has_fractions and has_basic else None


def _whole(text: str) -> int | None:
    try:
        number = parse_fact("fraction", text)
    except ValueError:
        return None
    return number if isinstance(number, int) else None


def _span(cell: str, noun: str) -> tuple[int, int]:
    """`4`, `4-8`, `4 to 8` or `2, 3 or 4`."""
    if _DATE.fullmatch(cell):
        raise ValueError(
            f"{cell[:40]!r} looks like a range that a spreadsheet turned into a date; write 4 to 8"
        )
    if (alone := _whole(cell)) is not None:
        return alone, alone
    is_range = len(ends := _THROUGH.split(cell)) == 2
    parts = list(map(_whole, ends if is_range else _OR.split(cell)))
    numbers = [number for number in parts if number is not None]
    in_a_row = numbers == [numbers[0] + at for at in range(len(numbers))]
    if len(numbers) < len(parts) or not (is_range or in_a_row):
        raise ValueError(f"{cell[:40]!r} is not {noun} such as 3, nor a range such as 2 to 4")
    return numbers[0], numbers[-1]


def _limits(cells: Mapping[str, str], both: str, ends: Sequence[str], noun: str) -> tuple[int, int]:
    if not all(end in cells for end in ends):
        return _span(cells[both], noun)
    low, high = (_whole(cells[end]) for end in ends)
    if low is None or high is None:
        raise ValueError(f"{cells[ends[low is not None]][:40]!r} is not {noun} such as 3")
    return low, high


def _row(line: int, cells: Sequence[str], columns: Mapping[str, list[int]], width: int) -> RuleRow:
    if any(cells[width:]):
        raise ValueError("there are more cells than headings, as if a cell lacked its quotes")
    padded = [*cells, *[""] * width]
    values = {meaning: padded[places[0]] for meaning, places in columns.items()}
    for meaning, places in columns.items():
        if len({padded[at] for at in places}) > 1:
            raise ValueError(f"two columns for the {meaning} differ")
    # Tables that Peptarium writes guard a name that a spreadsheet would run as a formula.
    sample = re.sub(r"^'(?=[=+@-])", "", values.get("sample", ""))
    return RuleRow(
        line,
        *_limits(values, "fractions", ("first", "last"), "a fraction"),
        *_limits(values, "basic", ("fewest", "most"), "a count"),
        str(parse_fact("sample", sample) or ""),
    )


def read_rules(source: Source) -> list[RuleRow]:
    for start in _grid.candidates(source.head(_grid.HEAD_SIZE)):
        if columns := _columns(start.keys):
            break
    else:
        raise source.error(
            "line 1",
            "no row of headings names both the fractions and their basic residues",
            f"Head the columns {', '.join(HEADINGS[:4])}, or fractions and basic_residues",
        )
    records = (
        (line, [cell.strip(" \t\xa0\ufeff\u200b") for cell in cells])
        for line, cells in _grid.rows(source, start)
    )
    _, headings = next(records)
    rows: list[RuleRow] = []
    for line, cells in records:
        if cells == headings or not any(cells) or re.match(r"#(\s|$)", cells[0]):
            continue
        if len(rows) == _MOST_RULES:
            raise source.error(f"line {line:,}", "these are too many SCX rules", "Check the path")
        try:
            rows.append(_row(line, cells, columns, len(headings)))
        except ValueError as error:
            raise source.error(f"line {line:,}", str(error), "Correct that row") from None
    if not rows:
        raise source.error(
            f"line {start.line:,}", "no rows follow the headings", "Add one for each rule"
        )
    return rows
