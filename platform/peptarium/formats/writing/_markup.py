"""XML as text, for documents too large to hold as a tree."""

import math
import re

from peptarium.formats.writing._vocabulary import UNITS, Term

# XML 1.0 cannot hold most control characters at all, and reads a bare line end as a space.
_SPECIAL = re.compile('[&<>"\x00-\x1f\ud800-\udfff\ufffe\uffff]')
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
_ESCAPES |= {"\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}


def _escape(found: re.Match[str]) -> str:
    return _ESCAPES.get(found[0], "\ufffd")


def escaped(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and not math.isfinite(value):
        return "NaN" if math.isnan(value) else str(value).upper()
    return _SPECIAL.sub(_escape, value) if isinstance(value, str) else str(value)


def opening(name: str, /, **attributes: object) -> str:
    """Attributes that are None are left out."""
    pairs = (f' {k}="{escaped(v)}"' for k, v in attributes.items() if v is not None)
    return f"<{name}{''.join(pairs)}>\n"


def element(name: str, /, *children: str, **attributes: object) -> str:
    start, inner = opening(name, **attributes), "".join(children)
    return f"{start}{inner}</{name}>\n" if inner else f"{start[:-2]}/>\n"


def wrapping(name: str, /, *children: str) -> str:
    """An element that the schema allows only if it has children."""
    return element(name, *children) if any(children) else ""


def text_element(name: str, text: str) -> str:
    return f"<{name}>{escaped(text)}</{name}>\n"


def param(term: Term, unit: str | None = None) -> str:
    if not term.accession:
        kind = "xsd:double" if isinstance(term.value, float) else None
        return element("userParam", name=term.name, value=term.value, type=kind)
    units = {}
    if unit:
        units = {"unitCvRef": "UO", "unitAccession": UNITS[unit][0], "unitName": UNITS[unit][1]}
    return element(
        "cvParam",
        cvRef="PSI-MS" if term.accession.startswith("MS:") else "UNIMOD",
        accession=term.accession,
        name=term.name,
        value=term.value,
        **units,
    )


def known_param(term: Term, unit: str | None = None) -> str:
    """Nothing, if the term's value is not known."""
    return "" if term.value is None else param(term, unit)
