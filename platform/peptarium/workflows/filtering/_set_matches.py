"""A background set's distances: where the cut-off falls, and one comparison peak by peak."""

from typing import Any, NamedTuple

import sqlalchemy as sa

from peptarium.methods.eagleeye._pair import Pair, Side, describe_pair
from peptarium.methods.eagleeye._settings import EagleEyeSettings
from peptarium.methods.eagleeye._significance import distance_limit
from peptarium.store._rows import Row
from peptarium.store.filtering import (
    _filtered_sets,
    _library_spectra,
    _peak_listings,
    _set_listings,
)
from peptarium.store.filtering._filtered_sets import SetSpectrum
from peptarium.workflows.filtering._set_summary import SetSummary, SpectrumCounts

DISTANCE_BINS = 50
_FACTS = ("library", "library_size", "calibrated", "scaled_alpha")


def settings_used(filtered: SetSummary) -> EagleEyeSettings:
    return EagleEyeSettings(**filtered.method_settings)


def limit_of(filtered: SetSummary) -> float:
    """The cut-off as a distance."""
    assert filtered.library is not None, "only a background set has distances"
    return distance_limit(filtered.library.searchable_count, settings_used(filtered))


def background_facts(filtered: SetSummary, counts: SpectrumCounts) -> dict[str, Any]:
    """The rows of the settings table, at the cut-off at which the set is seen."""
    account = filtered.stored.account
    facts = {name: account[name] for name in _FACTS} | {"distance_limit": limit_of(filtered)}
    return facts | filtered.method_settings | counts.as_json()


class MatchView(NamedTuple):
    """`row` is of the match listing. Without a nearest library spectrum there is no `pair`."""

    row: Row
    query: SetSpectrum
    pair: Pair | None


def load_match(connection: sa.Connection, filtered: SetSummary, number: int) -> MatchView | None:
    if (row := _set_listings.find_match(connection, filtered.cut, number)) is None:
        return None
    ids = _peak_listings.one_spectrum(number)
    (query,) = _filtered_sets.stream_set_spectra(connection, ids, filtered.stored.id)
    if row.library_spectrum_id is None:
        return MatchView(row, query, None)
    match = _library_spectra.find_spectrum(connection, row.library_spectrum_id)
    return MatchView(row, query, describe_pair(query, match, settings_used(filtered)))


class Share(NamedTuple):
    """Of the peaks that count. Intensities are scaled and weighted."""

    peaks: int
    unmatched_peaks: int
    intensity: float
    unmatched_intensity: float


class Region(NamedTuple):
    name: str
    weight: float
    query: Share
    match: Share


def _share(side: Side, region: str) -> Share:
    counted = (side.regions == region) & ~side.is_pruned
    unmatched = counted & side.is_unmatched
    sizes = int(counted.sum()), int(unmatched.sum())
    return Share(*sizes, side.weighted(counted), side.weighted(unmatched))


def by_region(filtered: SetSummary, pair: Pair) -> list[Region]:
    return [
        Region(name, weight, _share(pair.query, name), _share(pair.match, name))
        for name, weight in zip("ABC", settings_used(filtered).weights, strict=True)
    ]
