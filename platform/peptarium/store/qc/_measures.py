"""Measuring the runs of an analysis on its accepted target PSMs."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import array

from peptarium.chemistry._enzymes import Cleavage, cleavage_of, stated_enzyme
from peptarium.store._analysis_tables import (
    analysis,
    analysis_input,
    analysis_peptide,
    analysis_psm,
    analysis_search,
)
from peptarium.store._bulk import among, read_columns
from peptarium.store._cut import Cut
from peptarium.store._projects import Row
from peptarium.store._qc_tables import run_qc
from peptarium.store._remembering import Stamp
from peptarium.store._tables import imported_file, peptide, query, search
from peptarium.store.qc._contaminants import find_contaminants
from peptarium.store.qc._scans import count_scans

# Of a normal distribution, so that the spread is its standard deviation.
_SD_PER_IQR = 1 / 1.349
_FEWEST_FOR_SPREAD = 5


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


def _accepted(cut: Cut, search_ids: Iterable[int], *columns: Any) -> sa.Select[*tuple[Any, ...]]:
    own = analysis_psm.c
    return (
        sa.select(*columns)
        .select_from(analysis_psm.join(analysis_peptide).join(peptide))
        .where(own.analysis_id == cut.analysis_id, cut.psm_accepted, ~own.is_decoy)
        .where(among(own.search_id, search_ids))
    )


def load_accepted(connection: sa.Connection, cut: Cut, run: AnalysedRun) -> pd.DataFrame:
    columns = (
        *analysis_psm.c["peptide_number", "charge", "error_ppm"],
        *query.c["spectrum_id", "retention_seconds"],
        peptide.c.sequence,
    )
    asked = sa.and_(
        query.c.search_id == analysis_psm.c.search_id,
        query.c.number == analysis_psm.c.query_number,
        among(query.c.search_id, run.search_ids),
    )
    return read_columns(connection, _accepted(cut, run.search_ids, *columns).join(query, asked))


def measure_runs(
    connection: sa.Connection, made: Row, cut: Cut, runs: Sequence[AnalysedRun]
) -> list[dict[str, Any]]:
    """Rows of `run_qc`, for the analysis `made` at any FDR."""
    contaminants = find_contaminants(connection, Stamp.of(made))
    own, count = analysis_psm.c, sa.func.count
    first_search = {its: run.search_ids[0] for run in runs for its in run.search_ids}
    by_sites = defaultdict(list)
    for run in runs:
        by_sites[run.cleavage.sites] += run.search_ids
    has_missed = (
        among(own.search_id, search_ids) & peptide.c.sequence.regexp_match(sites)
        for sites, search_ids in by_sites.items()
        if sites
    )
    # Only a list of the column's own type is searched by hashing.
    number = sa.cast(own.peptide_number, sa.BigInteger)
    first = sa.func.min(analysis_search.c.search_id).over(partition_by=analysis_search.c.run_name)
    run_of = sa.select(analysis_search.c.search_id, first.label("run"))
    of_run = run_of.where(among(analysis_search.c.search_id, first_search))
    joined = of_run.where(analysis_search.c.analysis_id == made.id).subquery()
    totals = _accepted(
        cut,
        first_search,
        joined.c.run,
        count().label("accepted"),
        count(own.peptide_number.distinct()).label("peptides"),
        count(own.error_ppm).label("with_error"),
        sa.func.percentile_cont(array([0.25, 0.5, 0.75])).within_group(own.error_ppm).label("ppm"),
        count().filter(own.charge != 0).label("with_charge"),
        count().filter(sa.func.abs(own.charge) == 2).label("doubly_charged"),
        count().filter(sa.or_(sa.false(), *has_missed)).label("with_missed_cleavage"),
        count()
        .filter(among(number, contaminants.peptides_of("contaminant")))
        .label("contaminants"),
        count().filter(among(number, contaminants.peptides_of("bsa"))).label("bsa"),
    ).join(joined, joined.c.search_id == own.search_id)
    found = {row.run: row._asdict() for row in connection.execute(totals.group_by(joined.c.run))}

    rows = []
    for run in runs:
        its = defaultdict(int, found.get(run.search_ids[0], {}))
        low, median, high = its["ppm"] or (None, None, None)
        has_spread = its["with_error"] >= _FEWEST_FOR_SPREAD
        is_judged = bool(made.account["decoy_ratio"] or cut.fdr >= 1)
        is_known = {
            "accepted": is_judged,
            "peptides": is_judged,
            "with_missed_cleavage": is_judged and run.cleavage.sites,
            "contaminants": is_judged and "contaminant" in contaminants.searched,
            "bsa": is_judged and "bsa" in contaminants.searched,
        }
        rows.append(
            {
                "analysis_id": made.id,
                "search_id": run.search_ids[0],
                "acquired": count_scans(connection, (file.id for file in run.files)) or None,
                "error_median_ppm": median,
                "error_spread_ppm": (high - low) * _SD_PER_IQR if has_spread else None,
                **{name: its[name] for name in ("with_charge", "doubly_charged")},
                **{name: its[name] if known else None for name, known in is_known.items()},
            }
        )
    return rows


def record_quality(connection: sa.Connection, analysis_id: int) -> None:
    made = connection.execute(sa.select(analysis).where(analysis.c.id == analysis_id)).one()
    cut = Cut.at(connection, analysis_id, made.fdr)
    if runs := analysed_runs(connection, analysis_id):
        connection.execute(run_qc.insert(), measure_runs(connection, made, cut, runs))
