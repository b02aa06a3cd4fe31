"""Measuring the runs of an analysis on its accepted target PSMs."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd
import sqlalchemy as sa

from peptarium.chemistry._contaminants import Kind
from peptarium.chemistry._enzymes import Cleavage, cleavage_of, stated_enzyme
from peptarium.store._bulk import among, read_columns
from peptarium.store._remembering import Stamp
from peptarium.store._rows import Row
from peptarium.store._tables import imported_file, peptide, query, search
from peptarium.store.analyses._analysis_tables import (
    analysis,
    analysis_input,
    analysis_peptide,
    analysis_psm,
    analysis_search,
)
from peptarium.store.analyses._cut import Cut
from peptarium.store.qc._contaminants import Contaminant, Contaminants, find_contaminants
from peptarium.store.qc._points import PSM, FoundContaminant, RunPoints, points_of
from peptarium.store.qc._qc_tables import run_qc
from peptarium.store.qc._scans import load_entries, scan_points

# Of a normal distribution, so that the spread is its standard deviation.
_SD_PER_IQR = 1 / 1.349
_FEWEST_FOR_SPREAD = 5
_MOST_LEADING = 10
_NEED_AN_FDR = ("accepted", "peptides", "with_missed_cleavage", "contaminants", "bsa")


class AnalysedRun(NamedTuple):
    """A run as one analysis had it. `files` hold its spectra."""

    name: str
    search_ids: tuple[int, ...]
    files: tuple[Stamp, ...]
    cleavage: Cleavage


def analysed_runs(
    connection: sa.Connection, analysis_id: int, run_id: int | None = None
) -> list[AnalysedRun]:
    used = analysis_search.c
    searches = (
        sa.select(used.run_name, *search.c["id", "run_id", "parameters"])
        .join_from(analysis_search, search)
        .where(used.analysis_id == analysis_id)
    )
    inputs = sa.select(*imported_file.c["id", "run_id", "created_at"]).join(analysis_input)
    inputs = inputs.where(analysis_input.c.analysis_id == analysis_id)
    if run_id is not None:
        searches = searches.where(search.c.run_id == run_id)
        inputs = inputs.where(imported_file.c.run_id == run_id)
    by_name, files = defaultdict(list), defaultdict(list)
    for row in connection.execute(searches.order_by(search.c.id)):
        by_name[row.run_name].append(row)
    for file in connection.execute(inputs.order_by(imported_file.c.id)):
        files[file.run_id].append(Stamp.of(file))
    return [
        AnalysedRun(
            name,
            tuple(row.id for row in rows),
            tuple(files[rows[0].run_id]),
            cleavage_of(stated_enzyme(row.parameters) for row in rows),
        )
        for name, rows in by_name.items()
    ]


def _load_accepted(connection: sa.Connection, cut: Cut, search_ids: Sequence[int]) -> pd.DataFrame:
    own, peptides = analysis_psm.c, analysis_peptide.c
    asked = (query.c.search_id == own.search_id) & (query.c.number == own.query_number)
    psms = read_columns(
        connection,
        sa.select(
            *own["search_id", "peptide_number", "charge", "error_ppm"],
            *query.c["spectrum_id", "retention_seconds"],
        )
        .join_from(analysis_psm, query, asked)
        .where(own.analysis_id == cut.analysis_id, cut.psm_accepted, ~own.is_decoy)
        .where(among(own.search_id, search_ids), among(query.c.search_id, search_ids)),
    )
    used = among(peptides.number, psms["peptide_number"].unique())
    sequences = sa.select(peptides.number, peptide.c.sequence).join_from(analysis_peptide, peptide)
    found = read_columns(connection, sequences.where(peptides.analysis_id == cut.analysis_id, used))
    return psms.assign(sequence=psms["peptide_number"].map(found.set_index("number")["sequence"]))


def _contaminants_of(psms: pd.DataFrame, known: Contaminants) -> list[FoundContaminant]:
    accepted, peptides = Counter[Contaminant](), Counter[Contaminant]()
    for number, many in Counter(psms["peptide_number"].tolist()).items():
        if protein := known.by_peptide.get(number):
            accepted[protein] += many
            peptides[protein] += 1
    ranked = sorted(accepted, key=lambda its: (-accepted[its], its))
    return [FoundContaminant(its, accepted[its], peptides[its]) for its in ranked]


def _mass_errors(psms: pd.DataFrame) -> dict[str, float | None]:
    errors = psms["error_ppm"].dropna()
    low, median, high = errors.quantile([0.25, 0.5, 0.75]).tolist()
    spread = (high - low) * _SD_PER_IQR
    return {
        "error_median_ppm": median if len(errors) else None,
        "error_spread_ppm": spread if len(errors) >= _FEWEST_FOR_SPREAD else None,
    }


def _measure(
    run: AnalysedRun, entries: pd.DataFrame, psms: pd.DataFrame, known: Contaminants
) -> dict[str, Any]:
    seconds = psms["spectrum_id"].map(entries["retention_seconds"])
    psms = psms.assign(
        retention_seconds=seconds.fillna(psms["retention_seconds"]),
        missed=list(map(run.cleavage.missed_in, psms["sequence"].tolist())),
    )
    scans, found = scan_points(entries), _contaminants_of(psms, known)

    def psms_of(kind: Kind) -> int | None:
        total = sum(its.accepted for its in found if its.protein.kind == kind)
        return total if kind in known.searched else None

    return {
        "acquired": len(scans) or None,
        "accepted": len(psms),
        "peptides": psms["peptide_number"].nunique(),
        **_mass_errors(psms),
        "with_charge": int((psms["charge"] != 0).sum()),
        "doubly_charged": int((psms["charge"].abs() == 2).sum()),
        "with_missed_cleavage": int((psms["missed"] > 0).sum()) if run.cleavage.sites else None,
        "contaminants": psms_of("contaminant"),
        "bsa": psms_of("bsa"),
        **RunPoints(scans, points_of(psms, PSM), found[:_MOST_LEADING]).as_columns(),
    }


def measure_runs(
    connection: sa.Connection, made: Row, cut: Cut, runs: Sequence[AnalysedRun]
) -> Iterator[dict[str, Any]]:
    """Rows of `run_qc`, for the analysis `made` at any FDR."""
    known = find_contaminants(connection, Stamp.of(made))
    psms = _load_accepted(connection, cut, [its for run in runs for its in run.search_ids])
    is_judged = made.account["decoy_ratio"] or cut.fdr >= 1
    for run in runs:
        own = psms[psms["search_id"].isin(run.search_ids)]
        yield {
            "analysis_id": made.id,
            "search_id": run.search_ids[0],
            **_measure(run, load_entries(connection, run.files), own, known),
            **({} if is_judged else dict.fromkeys(_NEED_AN_FDR)),
        }


def stored_measures(connection: sa.Connection, analysis_id: int, search_id: int) -> dict[str, Any]:
    row = sa.select(run_qc).filter_by(analysis_id=analysis_id, search_id=search_id)
    return connection.execute(row).one()._asdict()


def record_quality(connection: sa.Connection, analysis_id: int) -> None:
    made = connection.execute(sa.select(analysis).where(analysis.c.id == analysis_id)).one()
    cut = Cut.at(connection, analysis_id, made.fdr)
    for row in measure_runs(connection, made, cut, analysed_runs(connection, analysis_id)):
        connection.execute(run_qc.insert(), row)
