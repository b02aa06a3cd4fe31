"""Streaming XML, shared by the XML readers."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeAlias, TypeVar

from lxml import etree

from peptarium.formats._source import Source

Element: TypeAlias = etree._Element
_Value = TypeVar("_Value")

_DECLARATION = re.compile(r"\A\s*(<\?xml[^>]*\?>)?")
_LARGEST_INTEGER = 2**31 - 1


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def stream(
    source: Source, ends: Iterable[str], starts: Iterable[str] = ()
) -> Iterator[tuple[str, Element]]:
    """Yield (name, element): whole for names in `ends`, with attributes only for `starts`.

    Namespaces are ignored. Call `release` on large elements, or the tree grows with the file.
    """
    wanted = {"end": set(ends), "start": set(starts)}
    parser = etree.XMLPullParser(
        events=("start", "end") if starts else ("end",),
        tag=[f"{{*}}{name}" for names in wanted.values() for name in names],
        resolve_entities=False,
        no_network=True,
        # The peak array of a profile scan can exceed libxml2's default limit on text.
        huge_tree=True,
        remove_comments=True,
        remove_pis=True,
    )

    def events() -> Iterator[tuple[str, Element]]:
        for event, element in parser.read_events():
            assert isinstance(element, Element)
            if (name := local_name(element)) in wanted[event]:
                yield name, element

    try:
        for number, chunk in enumerate(source.chunks()):
            if number == 0:
                if "<!ENTITY" in chunk:
                    raise source.error("DOCTYPE", "XML entities are not read", "Remove them")
                # The text is decoded already, so the encoding that it declares no longer holds.
                chunk = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), chunk, count=1)
            parser.feed(chunk.encode())
            yield from events()
        parser.close()
    except etree.XMLSyntaxError as error:
        reason = re.sub(r",? line \d+.*", "", error.msg, flags=re.DOTALL).strip()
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


@contextmanager
def reading(source: Source, element: Element) -> Iterator[None]:
    """Turn a missing or malformed value inside `element` into an error that gives the place."""
    try:
        yield
    except ValueError as error:
        place = f"line {element.sourceline or 1:,}, <{local_name(element)}>"
        raise source.damaged(place, str(error)) from error


def text(element: Element, attribute: str) -> str:
    value = element.get(attribute)
    if value is None:
        raise ValueError(f"<{local_name(element)}> has no {attribute} attribute")
    return value


def _finite(value: str) -> float:
    if not math.isfinite(result := float(value)):
        raise ValueError(value)
    return result


def _small_integer(value: str) -> int:
    if abs(result := int(value)) > _LARGEST_INTEGER:
        raise ValueError(value)
    return result


def _converted(element: Element, attribute: str, convert: Callable[[str], _Value]) -> _Value:
    value = text(element, attribute)
    try:
        return convert(value)
    except ValueError:
        raise ValueError(f"{attribute}={value!r} is not a usable number") from None


def number(element: Element, attribute: str) -> float:
    return _converted(element, attribute, _finite)


def integer(element: Element, attribute: str) -> int:
    return _converted(element, attribute, _small_integer)


def optional_number(element: Element, attribute: str) -> float | None:
    return number(element, attribute) if element.get(attribute) else None


def optional_integer(element: Element, attribute: str) -> int | None:
    return integer(element, attribute) if element.get(attribute) else None


def seconds(param: Element) -> float:
    """The time in a cvParam, whatever its unit."""
    unit = param.get("unitAccession") or param.get("unitName", "").lower()
    factors = {"UO:0000031": 60, "MS:1000038": 60, "minute": 60, "UO:0000028": 1e-3}
    factors |= {"millisecond": 1e-3, "UO:0000032": 3600, "hour": 3600}
    return number(param, "value") * factors.get(unit, 1)


def numeric_scores(params: Iterable[Element]) -> dict[str, float]:
    """The name and value of each element whose value is a number."""
    scores = {}
    for param in params:
        try:
            scores[param.get("name", "")] = float(param.get("value", ""))
        except ValueError:
            continue
    return scores
