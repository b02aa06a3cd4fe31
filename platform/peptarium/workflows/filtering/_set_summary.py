"""A filtered set's chain, runs and counts, as the terminal, the pages and the API all give them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium.methods.eagleeye._settings import EagleEyeSettings
from peptarium.store._remembering import Stamp
from peptarium.store._rows import Row
from peptarium.store.analyses._analyses import LARGEST_ID
from peptarium.store.facility._ownership import owner_of
from peptarium.store.filtering import _filtered_sets, _libraries, _set_listings
from peptarium.store.filtering._set_listings import SetCut, Show
from peptarium.workflows.filtering import _background_tables as tables
from peptarium.workflows.filtering._background_screen import counts_of, loose_limit_warnings
from peptarium.workflows.filtering._peak_sets import PeakSetSettings
from peptarium.workflows.filtering._quality_settings import QUALITY
from peptarium.workflows.filtering._sets import SetSettings
from peptarium.workflows.libraries._opening import calibration_of

BACKGROUND = "background"
METHOD_TITLES = {
    BACKGROUND: "Background filter",
    "crf": "CRF",
    "top-n": "Top-N",
    QUALITY: "Quality filter",
}


class SpectrumCounts(NamedTuple):
    """read = kept + removed. Those not screened, and those with no candidate, are kept."""

    read: int
    kept: int
    removed: int
    no_candidate: int
    not_screened: dict[str, int]

    @classmethod
    def of(cls, run: Row, removed: int, is_background: bool) -> Self:
        read = run.screened + sum(run.not_screened.values())
        reasons = dict(sorted(run.not_screened.items()))
        return cls(read, read - removed, removed, run.no_distance * is_background, reasons)

    @classmethod
    def total(cls, parts: Sequence[Self]) -> Self:
        read, kept, removed, no_candidate = (
            sum(getattr(part, name) for part in parts) for name in cls._fields[:4]
        )
        reasons = sum((Counter(part.not_screened) for part in parts), Counter[str]())
        return cls(read, kept, removed, no_candidate, dict(reasons))

    def as_json(self, is_background: bool = True) -> dict[str, Any]:
        """As a filter of files gives them. Only a background filter consults a library."""
        unscreened = sum(self.not_screened.values())
        reasons = {
            tables.BACKGROUND: self.removed,
            tables.DISSIMILAR: self.kept - self.no_candidate - unscreened,
            tables.NO_CANDIDATE: self.no_candidate,
        }
        counts = counts_of(reasons | self.not_screened)
        if is_background:
            return counts
        return counts | {
            "dissimilar": None,
            "no_precursor_match": None,
            "not_screened": unscreened,
            "not_screened_reasons": self.not_screened,
        }


def existing_set(connection: sa.Connection, set_id: int) -> Row:
    owner = owner_of(connection, "set_id", set_id) if 0 < set_id <= LARGEST_ID else None
    stored = _filtered_sets.find_set(connection, set_id) if owner and not owner.is_binned else None
    if stored is None:
        raise InputError(f"There is no filtered set {set_id}. `filter list` shows them.")
    return stored


def _cut(stored: Row, p_value: float | None) -> SetCut:
    if p_value is None:
        return SetCut(stored.id, stored.settings["p_value"] if stored.library_version_id else None)
    if stored.method != BACKGROUND:
        what = "by quality" if stored.method == QUALITY else "peaks"
        raise InputError(f"Set {stored.name!r} filters {what}, so it has no p-value cut-off.")
    if not 0 < p_value < 1:
        raise InputError("Give the cut-off as a p-value above 0 and below 1, such as 0.01.")
    return SetCut(stored.id, p_value)


@dataclass(frozen=True)
class SetSummary:
    """`chain` holds the sets before this one, first to last. `library` is the version used."""

    stored: Row
    cut: SetCut
    chain: list[Row]
    library: Row | None
    runs: list[tuple[Row, SpectrumCounts]]
    counts: SpectrumCounts

    @classmethod
    def load(
        cls, connection: sa.Connection, set_id: int, p_value: float | None = None
    ) -> "SetSummary":
        stored = existing_set(connection, set_id)
        related = _filtered_sets.list_sets(connection, stored.project_id)
        return cls.of_each(connection, [stored], related, p_value)[0]

    @classmethod
    def of_each(
        cls,
        connection: sa.Connection,
        sets: Sequence[Row],
        of_project: Sequence[Row],
        p_value: float | None = None,
    ) -> list["SetSummary"]:
        """`of_project` are all of the project's sets, among which are the links of any chain."""
        by_id, runs_of = {row.id: row for row in of_project}, defaultdict(list)
        libraries = _libraries.find_versions(
            connection, filter(None, (s.library_version_id for s in sets))
        )
        for run in _filtered_sets.list_set_runs(connection, *(row.id for row in sets)):
            runs_of[run.filtered_set_id].append(run)

        def summary(stored: Row) -> "SetSummary":
            cut, chain, runs = _cut(stored, p_value), [stored], runs_of[stored.id]
            while chain[0].parent_id:
                chain.insert(0, by_id[chain[0].parent_id])
            removed = {run.id: run.removed for run in runs}
            if cut != _cut(stored, None):
                removed = _set_listings.count_removed(connection, Stamp.of(stored), cut)
            is_background = cut.p_value is not None
            counts = [SpectrumCounts.of(run, removed.get(run.id, 0), is_background) for run in runs]
            library, by_run = (
                libraries.get(stored.library_version_id),
                list(zip(runs, counts, strict=True)),
            )
            return cls(stored, cut, chain[:-1], library, by_run, SpectrumCounts.total(counts))

        return list(map(summary, sets))

    def listed(self, show: Show, run_name: str | None, text: str) -> int | None:
        """How many rows its table has under these filters, if that is known without counting."""
        if text:
            return None
        counts = SpectrumCounts.total(
            [its for run, its in self.runs if run_name in (None, run.name)]
        )
        return {
            "all": counts.read,
            "removed": counts.removed,
            "kept": counts.kept,
            "no-candidate": counts.no_candidate,
            "not-screened": sum(counts.not_screened.values()),
        }[show]

    @property
    def is_background(self) -> bool:
        return bool(self.stored.method == BACKGROUND)

    @property
    def is_quality(self) -> bool:
        return bool(self.stored.method == QUALITY)

    @property
    def removes_spectra(self) -> bool:
        """Whole ones, and no peaks."""
        return self.is_background or self.is_quality

    @property
    def cuts(self) -> list[SetCut]:
        """Of the whole chain, first to last."""
        return [*(SetCut(row.id) for row in self.chain), self.cut]

    @property
    def is_moved(self) -> bool:
        """Whether it is seen at another cut-off than its own."""
        return self.is_background and self.cut.p_value != self.stored.settings["p_value"]

    @property
    def moved_to(self) -> float | None:
        """For links that keep the cut-off."""
        return self.cut.p_value if self.is_moved else None

    @property
    def settings(self) -> dict[str, Any]:
        """With the cut-off at which it is seen."""
        moved = {"p_value": self.cut.p_value} if self.is_background else {}
        return dict(self.stored.settings) | moved

    @property
    def method_settings(self) -> dict[str, Any]:
        """Only those that bear on the verdicts."""
        if self.is_background:
            return {name: self.settings[name] for name in EagleEyeSettings.model_fields}
        if self.is_quality:
            facts = ("model", "resolution", "fragment_tolerance")
            used = self.settings | {name: self.stored.account[name] for name in facts}
        else:
            used = PeakSetSettings(**self.settings).in_use()
        return {name: value for name, value in used.items() if name not in SetSettings.model_fields}

    @property
    def warnings(self) -> list[str]:
        """At the cut-off at which it is seen."""
        noted: list[str] = self.stored.account.get("warnings", [])
        if self.library is None:
            return noted
        size, settings = self.library.searchable_count, EagleEyeSettings(**self.method_settings)
        calibration = calibration_of(self.library) if self.stored.account["calibrated"] else None

        def at(p_value: float) -> list[str]:
            if calibration is not None:
                return calibration.warnings_at(p_value)
            moved = settings.model_copy(update={"p_value": p_value})
            return loose_limit_warnings(size, moved, False)

        of_own_cut_off = at(self.stored.settings["p_value"])
        return [text for text in noted if text not in of_own_cut_off] + at(settings.p_value)

    @property
    def sentence(self) -> str:
        counts, named = self.counts, f"Set {self.stored.id}, {self.stored.name!r}"
        read = count(counts.read, "spectrum", "spectra")
        if not self.is_background:
            title, outcome = METHOD_TITLES[self.stored.method], self.stored.account["summary"]
            return f"{named}: {title} of {read}. {outcome}"
        return (
            f"{named}: of {read}, {counts.kept:,} are kept and {counts.removed:,} removed "
            f"as background at p < {self.cut.p_value:g}."
        )

    def as_json(self) -> dict[str, Any]:
        stored, library = self.stored, self.library
        return {
            "set": stored.id,
            "name": stored.name,
            "method": stored.method,
            "after": [row.name for row in self.chain],
            "library": library and library.name,
            "library_version": library and library.number,
            "p_value": self.cut.p_value,
            **self.counts.as_json(self.is_background),
            "runs": [
                {"run": run.name, **counts.as_json(self.is_background)} for run, counts in self.runs
            ],
            "settings": self.settings,
            "account": stored.account,
            "simulated": stored.simulated,
            "warnings": self.warnings,
            "summary": self.sentence,
        }


def sets_of(connection: sa.Connection, project_id: int) -> list[SetSummary]:
    """Newest first, less those in the bin."""
    rows = _filtered_sets.list_sets(connection, project_id)
    return SetSummary.of_each(connection, [row for row in rows if not row.binned_at], rows)
