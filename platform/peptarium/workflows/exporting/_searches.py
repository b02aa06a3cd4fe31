"""An analysis's runs, and the settings of their searches."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sqlalchemy as sa

from peptarium.chemistry._enzymes import stated_enzyme
from peptarium.chemistry._tolerance import Tolerance
from peptarium.chemistry._unimod import C_TERMINUS, N_TERMINUS, Site, modification_at
from peptarium.formats.writing._report import Protocol, SiteModification
from peptarium.store._rows import Row
from peptarium.store.analyses import _exports
from peptarium.workflows._summary import Summary

_TANDEM_PARENT = "spectrum, parent monoisotopic mass"
_PRECURSOR_SIDES = (
    (f"{_TANDEM_PARENT} error minus", f"{_TANDEM_PARENT} error plus"),
    ("precursor_mass_lower", "precursor_mass_upper"),
    ("peptide_mass_tolerance_lower", "peptide_mass_tolerance_upper"),
)
# Each option's switch in X!Tandem, Comet or MSFragger, Mascot and MS-GF+.
_OPTIONS = {
    "precursor isotope errors allowed": (
        f"{_TANDEM_PARENT} isotope error",
        "isotope_error",
        "PEP_ISOTOPE_ERROR",
        "MaxIsotopeError",
    ),
    "a refinement pass": ("refine",),
    "decoys made by the engine": ("scoring, include reverse", "decoy_search", "DECOY"),
}
_OFF = ("", "0", "no", "false")
# How far a file's rounding, or its average masses, can put a fixed modification from a hit's.
_ROUNDING_DA, _AVERAGING_DA = 0.01, 0.2


class SearchedRun(NamedTuple):
    """`run_id` is None if the run had no spectra. `searches` are by id."""

    name: str
    run_id: int | None
    searches: dict[int, Protocol]


def _size(parameters: Mapping[str, str], name: str) -> float | None:
    try:
        size = abs(float(parameters.get(name, "")))
    except ValueError:
        return None
    return size if math.isfinite(size) else None


def _precursor_sides(parameters: Mapping[str, str]) -> tuple[float, float] | None:
    for names in _PRECURSOR_SIDES:
        minus, plus = (_size(parameters, name) for name in names)
        if minus is not None and plus is not None and minus != plus:
            return minus, plus
    return None


def _options(parameters: Mapping[str, str]) -> tuple[str, ...]:
    return tuple(
        option
        for option, switches in _OPTIONS.items()
        if any(parameters.get(name, "").strip().lower() not in _OFF for name in switches)
    )


def _named(site: Site, delta_mass: float) -> SiteModification:
    if entry := modification_at(delta_mass, site):
        return SiteModification(site.name, entry.mass, entry.name)
    return SiteModification(site.name, round(delta_mass, 4), f"{delta_mass:+.4f}")


def _protocol(search: Row, seen: Sequence[_exports.SeenModification]) -> Protocol:
    fixed = dict.fromkeys(
        _named(Site(site, site == N_TERMINUS, site == C_TERMINUS), delta_mass)
        for site, delta_mass in search.fixed_modifications or ()
    )
    slack = _AVERAGING_DA if search.average_masses else _ROUNDING_DA
    variable = dict.fromkeys(
        _named(Site(row.site, row.is_first, row.is_last), row.delta_mass)
        for row in seen
        if not any(f.site == row.site and abs(f.delta_mass - row.delta_mass) < slack for f in fixed)
    )
    return Protocol(
        search.engine,
        search.engine_version,
        search.database_name,
        Tolerance.parse_or_none(search.precursor_tolerance),
        Tolerance.parse_or_none(search.fragment_tolerance),
        search.average_masses,
        stated_enzyme(search.parameters),
        tuple(fixed),
        tuple(variable),
        tuple(search.score_names),
        search.parameters,
        _precursor_sides(search.parameters),
        _size(search.parameters, "fragment_bin_tol"),
        _options(search.parameters),
    )


def load_runs(connection: sa.Connection, summary: Summary) -> list[SearchedRun]:
    seen = defaultdict(list)
    for row in _exports.modifications_seen(connection, summary.cut):
        seen[row.search_id].append(row)
    # Spectra that came later played no part in the analysis.
    had_spectra = {used.search_id for used in summary.account.searches if used.joined is not None}
    runs: dict[str, SearchedRun] = {}
    for search in _exports.list_searches(connection, summary.analysis.id):
        run_id = search.run_id if search.id in had_spectra else None
        run = runs.setdefault(search.run_name, SearchedRun(search.run_name, run_id, {}))
        run.searches[search.id] = _protocol(search, seen[search.id])
    return list(runs.values())
