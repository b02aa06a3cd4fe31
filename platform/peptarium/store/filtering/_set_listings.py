"""What a filtered set keeps, at its own cut-off or at another: counts and tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import sqlalchemy as sa

from peptarium.store._remembering import Stamp, remembered
from peptarium.store._rows import Row
from peptarium.store._tables import imported_file, run, spectrum
from peptarium.store.analyses._row_filters import containing
from peptarium.store.filtering._filter_tables import filtered_spectrum, library_spectrum
from peptarium.store.imported._spectrum_sets import SpectrumIds

Show = Literal["all", "removed", "kept", "no-candidate", "not-screened"]

_verdict = filtered_spectrum.c
_WITH_FILES = filtered_spectrum.join(spectrum).join(imported_file)


@dataclass(frozen=True)
class SetCut:
    """`p_value` is the cut-off of a background set, or None for the verdicts as they are stored."""

    set_id: int
    p_value: float | None = None

    @property
    def is_member(self) -> sa.ColumnElement[bool]:
        return _verdict.filtered_set_id == self.set_id

    @property
    def is_kept(self) -> sa.ColumnElement[bool]:
        if self.p_value is None:
            return _verdict.is_kept.is_(True)
        return sa.or_(_verdict.p_value.is_(None), _verdict.p_value >= self.p_value)

    def showing(self, show: Show) -> sa.ColumnElement[bool]:
        unmatched = sa.and_(_verdict.not_screened.is_(None), _verdict.distance.is_(None))
        return {
            "all": sa.true(),
            "removed": ~self.is_kept,
            "kept": self.is_kept,
            "no-candidate": sa.false() if self.p_value is None else unmatched,
            "not-screened": _verdict.not_screened.is_not(None),
        }[show]

    def spectra(self, run_id: int, show: Show) -> SpectrumIds:
        ids = sa.select(spectrum.c.id).select_from(_WITH_FILES)
        return ids.where(self.is_member, self.showing(show), imported_file.c.run_id == run_id)


@remembered(most=64)
def count_removed(connection: sa.Connection, _: Stamp, cut: SetCut) -> dict[int, int]:
    """By run."""
    removed = sa.select(imported_file.c.run_id, sa.func.count()).select_from(_WITH_FILES)
    removed = removed.where(cut.is_member, ~cut.is_kept).group_by(imported_file.c.run_id)
    return dict(connection.execute(removed).all())


def match_listing(
    cut: SetCut, show: Show = "all", run_name: str | None = None, text: str = ""
) -> sa.Select[Any]:
    """Each spectrum with its nearest library spectrum. `number` is the stored spectrum's id."""
    untitled = sa.func.concat("index=", spectrum.c.position)
    name = sa.func.coalesce(spectrum.c.native_id, spectrum.c.title, untitled, type_=sa.Text)
    statement = (
        sa.select(
            _verdict.spectrum_id.label("number"),
            run.c.name.label("run"),
            name.label("spectrum"),
            *spectrum.c["position", "scan_number", "retention_seconds", "precursor_mz", "charges"],
            cut.is_kept.label("is_kept"),
            *_verdict["not_screened", "library_spectrum_id", "distance", "p_value", "quality"],
            library_spectrum.c.title.label("match"),
            library_spectrum.c.precursor_mz.label("match_precursor_mz"),
        )
        # Outer joins, which PostgreSQL drops where it only counts or picks a page's rows.
        .select_from(filtered_spectrum.outerjoin(spectrum).outerjoin(imported_file))
        .outerjoin(run, run.c.id == imported_file.c.run_id)
        .outerjoin(library_spectrum, library_spectrum.c.id == _verdict.library_spectrum_id)
        .where(cut.is_member, cut.showing(show))
    )
    statement = statement.where(containing(text, None, name, library_spectrum.c.title))
    return statement if run_name is None else statement.where(run.c.name == run_name)


@remembered(most=64)
def count_distances(connection: sa.Connection, _: Stamp, cut: SetCut, bins: int) -> Sequence[Row]:
    """(bin from 0, removed, kept) over the distances from 0 to 1. The last bin includes 1."""
    place = sa.func.least(sa.func.floor(_verdict.distance * bins), bins - 1).label("bin")
    counts = (sa.func.count().filter(kept) for kept in (~cut.is_kept, cut.is_kept))
    statement = sa.select(place, *counts).where(cut.is_member, _verdict.distance.is_not(None))
    return connection.execute(statement.group_by("bin").order_by("bin")).all()


def copy_verdicts(connection: sa.Connection, cut: SetCut, new_set_id: int) -> None:
    changed: dict[str, sa.ColumnElement[Any]] = {
        "filtered_set_id": sa.literal(new_set_id),
        "is_kept": cut.is_kept,
    }
    rows = sa.select(*(changed.get(column.name, column) for column in _verdict))
    connection.execute(
        filtered_spectrum.insert().from_select(_verdict.keys(), rows.where(cut.is_member))
    )


def find_match(connection: sa.Connection, cut: SetCut, spectrum_id: int) -> Row | None:
    return connection.execute(match_listing(cut).where(spectrum.c.id == spectrum_id)).first()


def stream_matches(connection: sa.Connection, cut: SetCut, run_name: str) -> Iterator[Row]:
    """In the order of the run's files."""
    listing = match_listing(cut, run_name=run_name).add_columns(*spectrum.c["native_id", "title"])
    listing = listing.order_by(spectrum.c.imported_file_id, spectrum.c.position)
    with connection.execute(listing.execution_options(yield_per=5000)) as rows:
        yield from rows
