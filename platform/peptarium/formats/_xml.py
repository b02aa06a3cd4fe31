"""Streaming XML, shared by the XML readers."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import TypeAlias

from lxml import etree

from peptarium.formats._records import LARGEST_INTEGER
from peptarium.formats._source import Source

Element: TypeAlias = etree._Element
Children: TypeAlias = defaultdict[str, list[Element]]

_DECLARATION = re.compile(rb"\A\s*(<\?xml[^>]*\?>)?")
# A record is held in memory whole. The largest real ones have a few thousand tags, or 100 MB of
# peaks. libxml2 itself limits the nesting.
_MOST_TAGS_IN_RECORD = 1_000_000
_MOST_BYTES_IN_RECORD = 500_000_000
_SECONDS_IN_UNIT = {
    **dict.fromkeys(("UO:0000031", "MS:1000038", "minute", "minutes", "min"), 60.0),
    **dict.fromkeys(("UO:0000028", "millisecond", "milliseconds", "ms"), 1e-3),
    **dict.fromkeys(("UO:0000032", "hour"), 3600.0),
}


_without_namespace: Callable[[object], str] = lru_cache(maxsize=1000)(
    lambda tag: str(tag).rpartition("}")[2]
)


def local_name(element: Element) -> str:
    return _without_namespace(element.tag)


def children_by_name(element: Element) -> Children:
    """One pass over a slice, which is much quicker than a search for each name."""
    children: Children = defaultdict(list)
    for child in element[:]:
        children[_without_namespace(child.tag)].append(child)
    return children


def scores_and_children(element: Element) -> tuple[dict[str, float], Children]:
    """The children that have a name and a numeric value, and those without a value."""
    scores = {}
    children: Children = defaultdict(list)
    for child in element[:]:
        # lxml takes bytes as they are, but encodes a string anew at each call.
        if (value := child.get(b"value")) is None:
            children[_without_namespace(child.tag)].append(child)
            continue
        try:
            scores[child.get(b"name", "")] = float(value)
        except ValueError:
            continue
    return scores, children


def stream(
    source: Source,
    ends: Iterable[str],
    starts: Iterable[str] = (),
    unread: re.Pattern[bytes] | None = None,
) -> Iterator[tuple[str, Element]]:
    """Yield (name, element): whole for names in `ends`, with attributes only for `starts`.

    Namespaces are ignored. Call `release` on large elements, or the tree grows with the file.
    `unread` matches empty elements that nobody will look at, which are then not built.
    """
    wanted = {"end": set(ends), "start": set(starts)}
    parser = etree.XMLPullParser(
        events=("start", "end") if starts else ("end",),
        tag=[f"{{*}}{name}" for names in wanted.values() for name in names],
        # Beware of collect_ids=False, which makes libxml2 load an external DTD.
        resolve_entities=False,
        no_network=True,
        # The peak array of a profile scan can exceed libxml2's default limit on text.
        huge_tree=True,
        remove_comments=True,
        remove_pis=True,
        remove_blank_text=True,
    )

    def events() -> Iterator[tuple[str, Element]]:
        for event, element in parser.read_events():
            assert isinstance(element, Element)
            if (name := local_name(element)) in wanted[event]:
                yield name, element

    line, tags, size, prolog = 0, 0, 0, b""
    try:
        for number, chunk in enumerate(source.utf8_chunks()):
            if number == 0:
                # The text is decoded already, so the encoding that it declares no longer holds.
                chunk = _DECLARATION.sub(
                    lambda found: b"\n" * found[0].count(b"\n"), chunk, count=1
                )
            if not line and b"<!ENTITY" in (prolog := prolog[-8:] + chunk):
                raise source.error("DOCTYPE", "XML entities are not read", "Remove them")
            parser.feed(unread.sub(b"", chunk) if unread else chunk)
            if found := list(events()):
                line, tags, size = found[-1][1].sourceline or 1, 0, 0
                yield from found
                continue
            tags, size = tags + chunk.count(b"<"), size + len(chunk)
            if tags > _MOST_TAGS_IN_RECORD or size > _MOST_BYTES_IN_RECORD:
                limits = f"{_MOST_TAGS_IN_RECORD:,} tags or {_MOST_BYTES_IN_RECORD:,} bytes"
                problem = f"a record has more than {limits}, far beyond real data"
                raise source.damaged(f"after line {line or 1:,}", problem)
        parser.close()
    except etree.XMLSyntaxError as error:
        reason = re.sub(r",? (line \d+|use XML_PARSE).*", "", error.msg, flags=re.DOTALL).strip()
        raise source.damaged(
            f"line {error.lineno or 1:,}", f"the XML is cut short or damaged ({reason})"
        ) from error
    yield from events()


def release(element: Element) -> None:
    """Free an element that has been read, and its earlier siblings."""
    element.clear()
    parent = element.getparent()
    while parent is not None and element.getprevious() is not None:
        del parent[0]


class reading:  # noqa: N801
    """Turn a missing or malformed value inside `element` into an error that gives the place."""

    def __init__(self, source: Source, element: Element) -> None:
        self._source, self._element = source, element

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, ValueError):
            place = f"line {self._element.sourceline or 1:,}, <{local_name(self._element)}>"
            raise self._source.damaged(place, str(error)) from error


def _missing(element: Element, attribute: str) -> ValueError:
    return ValueError(f"<{local_name(element)}> has no {attribute} attribute")


def text(element: Element, attribute: str) -> str:
    if (value := element.get(attribute)) is None:
        raise _missing(element, attribute)
    return value


def optional_number(element: Element, attribute: str) -> float | None:
    if not (written := element.get(attribute)):
        return None
    try:
        if math.isfinite(value := float(written)):
            return value
    except ValueError:
        pass
    raise ValueError(f"{attribute}={written[:40]!r} is not a usable number")


def optional_integer(element: Element, attribute: str) -> int | None:
    if not (written := element.get(attribute)):
        return None
    try:
        if abs(value := int(written)) <= LARGEST_INTEGER:
            return value
    except ValueError:
        pass
    raise ValueError(f"{attribute}={written[:40]!r} is not a usable whole number")


def number(element: Element, attribute: str) -> float:
    if (value := optional_number(element, attribute)) is None:
        raise _missing(element, attribute)
    return value


def integer(element: Element, attribute: str) -> int:
    if (value := optional_integer(element, attribute)) is None:
        raise _missing(element, attribute)
    return value


def seconds(param: Element) -> float:
    """The time in a cvParam, whatever its unit."""
    unit = param.get("unitAccession") or param.get("unitName", "").lower()
    return number(param, "value") * _SECONDS_IN_UNIT.get(unit, 1)
