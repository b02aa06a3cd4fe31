"""The lines of an mzTab file, also as spreadsheets save them."""

import csv
import re
from collections.abc import Iterator

from peptarium.formats._source import Source
from peptarium.formats.results import _values

_START = re.compile(r'^"?MTD"? *([\t;,])[\t ]*"?mzTab-version', re.MULTILINE | re.IGNORECASE)
_HEADER_OF = {"PRT": "PRH", "PSM": "PSH"}
_OTHER_LINES = ("COM", "PEH", "PEP", "SMH", "SML")
_OPTIONAL = re.compile(r"opt_(?:global|[a-z_]+\[\d+\])_(?:cv_[a-z]+[:_]\d+_)?", re.IGNORECASE)
_HEAD_SIZE = 1 << 18

# By heading in lower case, without cells that are empty or null.
Row = dict[str, str]


def recognises(source: Source, head: str) -> bool:
    return bool(_START.search(head))


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _cells(line: str, separator: str) -> list[str]:
    if separator == "\t":
        # The format has no quoting, so a quotation mark may stand alone.
        return [_unquoted(cell.strip()) for cell in line.split("\t")]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator))]
    except csv.Error as error:
        raise ValueError(str(error)) from error


def _heading(cell: str) -> str:
    optional = _OPTIONAL.match(cell)
    return f"opt_{cell[optional.end() :]}".lower() if optional else cell.lower()


def read_rows(source: Source) -> Iterator[tuple[int, str, Row]]:
    """The line's number, its prefix and its cells. A line of metadata is a row of one cell."""
    headings: dict[str, list[str]] = {}
    start = _START.search(source.head(_HEAD_SIZE))
    separator = start[1] if start else "\t"
    for line_number, line in _values.numbered_lines(source, space=" "):
        with _values.AtLine(source, line_number):
            prefix, *cells = _cells(line, separator)
            prefix = prefix.upper()
            if prefix == "MTD" and cells:
                yield line_number, prefix, {cells[0].lower(): " ".join(cells[1:]).strip()}
            elif prefix in _HEADER_OF.values():
                headings[prefix] = [_heading(cell) for cell in cells]
                while headings[prefix][-1:] == [""]:
                    headings[prefix].pop()
            elif prefix in _HEADER_OF:
                names = headings.get(_HEADER_OF[prefix], [])
                if not names or len(cells) < len(names) or any(cells[len(names) :]):
                    raise ValueError(f"this row does not have the {len(names)} cells of its header")
                pairs = zip(names, cells, strict=False)
                yield line_number, prefix, {k: v for k, v in pairs if v and v.lower() != "null"}
            elif headings and (prefix or any(cells)) and prefix[:3] not in _OTHER_LINES:
                raise ValueError(f"{line[:40]!r} is not a line of mzTab")
