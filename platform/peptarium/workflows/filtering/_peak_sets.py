"""CRF and Top-N on stored spectra: making a set, and explaining one of its spectra."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import sqlalchemy as sa

from peptarium.methods.peaks._fates import LAST_KEPT, Fate
from peptarium.store._archive import Transaction
from peptarium.store._rows import Row
from peptarium.store.filtering import _filtered_sets, _peak_listings
from peptarium.store.filtering._filtered_sets import SetSpectrum, Verdict
from peptarium.workflows._progress import Progress
from peptarium.workflows.filtering._peak_settings import PeakSettings
from peptarium.workflows.filtering._sets import Filter, SetSettings, make_set

# numba is slow to load, and every worker and server imports this module.
if TYPE_CHECKING:
    from peptarium.methods.peaks._filter import Pair


class PeakSetSettings(PeakSettings, SetSettings):
    pass


def filter_stored_peaks(
    transaction: Transaction, project_id: int, settings: PeakSetSettings, progress: Progress
) -> int:
    from peptarium.methods.peaks._filter import PeakAccount, PeakFilter

    peak_filter, account = PeakFilter(settings), PeakAccount()

    def judge(spectra: Sequence[SetSpectrum]) -> list[Verdict]:
        account.add(judged := peak_filter.judge(spectra))
        kept = judged.kept
        masks = (kept[start:end] for start, end in pairwise(judged.batch.peak_starts.tolist()))
        return [
            Verdict(each.stored.id, True, each.narrowed(mask), int(mask.sum()), not_screened)
            for each, mask, not_screened in zip(spectra, masks, judged.not_screened, strict=True)
        ]

    chosen = Filter(settings.method, judge, account.as_json)
    return make_set(transaction, project_id, settings, chosen, progress)


class ExplainedSpectrum(NamedTuple):
    """`spectrum` has the peaks that the filter was given, to which `fates` and `pairs` refer.

    `is_as_stored` is false if this version of the filter would keep other peaks than the set did.
    """

    spectrum: SetSpectrum
    fates: list[Fate]
    pairs: dict[int, "Pair"]
    is_as_stored: bool


def explain_spectrum(connection: sa.Connection, stored_set: Row, listed: Row) -> ExplainedSpectrum:
    """A set stores only which peaks it kept. The reasons are worked out again."""
    from peptarium.methods.peaks._filter import PeakFilter

    ids = _peak_listings.one_spectrum(listed.number)
    (spectrum,) = _filtered_sets.stream_set_spectra(connection, ids, stored_set.parent_id)
    fates, pairs = PeakFilter(PeakSetSettings(**stored_set.settings)).explain(spectrum)
    kept_peaks = spectrum.narrowed(np.array(fates) <= LAST_KEPT)
    return ExplainedSpectrum(spectrum, fates, pairs, kept_peaks == listed.kept_peaks)
