"""Template filters: values as the pages show them."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup, escape

from peptarium._wording import count, engine_title, percent
from peptarium.chemistry._unimod import ABBREVIATIONS
from peptarium.methods._verdicts import DESCRIPTIONS, Verdict
from peptarium.workflows.exporting._accuracy import estimate_text
from peptarium.workflows.filtering._set_summary import METHOD_TITLES

_MISSING = "\N{EN DASH}"
_LEAST_PROBABILITY = 1e-5
# A name may hold one pair of brackets itself, as Cation:Fe[II] does.
_MODIFICATION = re.compile(r"\[((?:[^\[\]]|\[[^\[\]]*\])*)\]")


def _method_title(method: str) -> str:
    combined = {"msplus": "MSPlus", "learned": "Learned score", "apmf": "APMF", "pmtf": "PMTF"}
    return combined.get(method) or f"{engine_title(method.removeprefix('engine:'))} alone"


def _fixed(value: float | None, digits: int = 0) -> str:
    return _MISSING if value is None else f"{value:z,.{digits}f}"


def _significant(value: float | None) -> str:
    return _MISSING if value is None else f"{value:.4g}"


def _q_value(value: float | None) -> str:
    if value is None:
        return _MISSING
    # Possible only without the + 1. It means that no decoy was seen, not that there is no error.
    return percent(value) if value else "no decoy above"


def probability(value: float | None) -> str:
    """To two digits, which is all that an estimate of it has."""
    if value is None:
        return _MISSING
    return percent(float(f"{value:.2g}")) if value >= _LEAST_PROBABILITY else "< 0.001%"


def _peptidoform(proforma: str) -> Markup:
    return Markup(_MODIFICATION.sub(r'<span class="mod">[\1]</span>', str(escape(proforma))))


def _short_peptidoform(proforma: str) -> Markup:
    """For tables: each modification as a superscript, whose tooltip has the whole name."""

    def superscript(found: re.Match[str]) -> str:
        name = found[1]
        short = ABBREVIATIONS.get(name, name)
        return f'<sup class="mod" title="{name}">{short}</sup>'

    return Markup(_MODIFICATION.sub(superscript, str(escape(proforma))))


def _charges(charges: Sequence[int]) -> str:
    return ", ".join(f"{abs(z)}{'+' if z > 0 else '-'}" for z in charges) or "no charge"


def _moment(when: datetime) -> str:
    return f"{when.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


FILTERS: dict[str, Callable[..., object]] = {
    "abundance": lambda value: _fixed(value) if (value or 0) >= 1000 else _significant(value),
    "charges": _charges,
    "clock": lambda when: f"{when.astimezone(UTC):%H:%M:%S}",
    "counted": count,
    "engine": engine_title,
    "estimate": estimate_text,
    "filter_title": METHOD_TITLES.__getitem__,
    "fixed": _fixed,
    "method": _method_title,
    "moment": _moment,
    "peptidoform": _peptidoform,
    "percent": percent,
    "probability": probability,
    "q_value": _q_value,
    # Thermo ids all begin alike, which only takes up room.
    "short_name": lambda name: name.removeprefix("controllerType=0 controllerNumber=1 "),
    "short_peptidoform": _short_peptidoform,
    # UniProt appends organism, gene and version fields to the name.
    "protein_name": lambda description: description.partition(" OS=")[0].strip("| "),
    "rule_number": lambda verdict: DESCRIPTIONS[Verdict(verdict)].partition(":")[0],
    "significant": _significant,
    "verdict": lambda verdict: DESCRIPTIONS[Verdict(verdict)],
}


def set_up(templates: Environment) -> None:
    templates.autoescape = True
    templates.undefined = StrictUndefined
    templates.trim_blocks = templates.lstrip_blocks = True
    templates.filters.update(FILTERS)
