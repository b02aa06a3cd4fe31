"""The rows from which analyses are pooled, and the runs and analyses that can be chosen."""

from collections.abc import Collection, Sequence
from typing import Any

import pandas as pd
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from peptarium.store._bulk import among, read_columns
from peptarium.store._readable import Readable, analysis_is_open
from peptarium.store._rows import Row
from peptarium.store._tables import (
    imported_file,
    listed_protein,
    peptide,
    project,
    protein,
    run,
    search,
)
from peptarium.store.analyses._analysis_tables import (
    analysis,
    analysis_input,
    analysis_peptide,
    analysis_psm,
    analysis_search,
)
from peptarium.store.analyses._row_filters import containing

_SEPARATOR = "\x1f"
_ANALYSED = (
    analysis_search.join(analysis)
    .join(project)
    .join(search, search.c.id == analysis_search.c.search_id)
    .join(run, run.c.id == search.c.run_id)
)


def list_uses(
    connection: sa.Connection,
    readable: Readable,
    analysis_ids: Collection[int],
    run_ids: Collection[int],
) -> Sequence[Row]:
    """A row for each run of these analyses, and for each analysis of these runs; newest first.

    `origins` are digests by which the same run is known in another project.
    """
    spectra = imported_file.alias()
    of_spectra = sa.select(sa.func.array_agg(spectra.c.content_sha256))
    of_results = sa.func.array_agg(imported_file.c.content_sha256 + run.c.name)
    statement = (
        sa.select(
            *analysis.c["id", "created_at", "fdr", "method", "simulated", "project_id"],
            project.c.name.label("project"),
            run.c.id.label("run_id"),
            run.c.name.label("run"),
            run.c.sample,
            sa.func.array_agg(search.c.id).label("search_ids"),
            sa.func.max(search.c.query_count).label("queries"),
            sa.func.array_cat(
                of_results, of_spectra.where(spectra.c.run_id == run.c.id).scalar_subquery()
            ).label("origins"),
        )
        .select_from(_ANALYSED.join(imported_file, imported_file.c.id == search.c.imported_file_id))
        .where(
            analysis_is_open(readable),
            among(analysis.c.id, analysis_ids) | among(run.c.id, run_ids),
        )
        .group_by(analysis.c.id, project.c.id, run.c.id)
    )
    return connection.execute(statement.order_by(analysis.c.id.desc(), run.c.id)).all()


def _choices(readable: Readable, text: str, *columns: Any) -> sa.Select[Any]:
    names = project.c.name, run.c.name, run.c.sample, run.c.instrument
    return (
        sa.select(*columns, project.c.name.label("project"))
        .select_from(_ANALYSED)
        .where(
            analysis_is_open(readable), *(containing(word, None, *names) for word in text.split())
        )
    )


def run_choices(readable: Readable, text: str) -> sa.Select[Any]:
    """The analysed runs in which each word of `text` is found, with their newest analysis."""
    columns = (
        *run.c["id", "name", "sample", "fraction", "instrument"],
        sa.func.max(analysis.c.id).label("analysis"),
        sa.func.bool_or(analysis.c.simulated).label("simulated"),
    )
    grouped = _choices(readable, text, *columns).group_by(project.c.id, run.c.id)
    return grouped.order_by(project.c.id.desc(), run.c.id)


def analysis_choices(readable: Readable, text: str) -> sa.Select[Any]:
    """The analyses that have such a run."""
    columns = analysis.c["id", "method", "fdr", "created_at", "simulated"]
    grouped = _choices(readable, text, *columns).group_by(project.c.id, analysis.c.id)
    return grouped.order_by(analysis.c.id.desc())


def load_analyses(connection: sa.Connection, analysis_ids: Collection[int]) -> Sequence[Row]:
    """Each with `databases`, the ids of its FASTA files' contents."""
    databases = (
        sa.select(sa.func.array_agg(imported_file.c.sequence_database_id))
        .join_from(analysis_input, imported_file)
        .where(
            analysis_input.c.analysis_id == analysis.c.id,
            imported_file.c.sequence_database_id.is_not(None),
        )
    )
    statement = sa.select(analysis, databases.scalar_subquery().label("databases"))
    chosen = statement.where(among(analysis.c.id, analysis_ids))
    return connection.execute(chosen.order_by(analysis.c.id)).all()


def list_tolerances(connection: sa.Connection, analysis_ids: Collection[int]) -> Sequence[Row]:
    used = analysis_search.c.analysis_id
    statement = sa.select(used, *search.c["precursor_tolerance", "fragment_tolerance"]).distinct()
    chosen = statement.join_from(analysis_search, search).where(among(used, analysis_ids))
    return connection.execute(chosen).all()


def load_psms(connection: sa.Connection, searches: pd.DataFrame) -> pd.DataFrame:
    """The targets and decoys that competed, of each pair of `analysis` and `search`."""
    own = analysis_psm.c
    statement = (
        sa.select(
            own.analysis_id.label("analysis"),
            own.search_id.label("search"),
            *own["score", "is_decoy", "peptide_number"],
            analysis_peptide.c.peptide_id,
        )
        .join_from(analysis_psm, analysis_peptide)
        .where(
            among(own.analysis_id, set(searches["analysis"])),
            among(analysis_peptide.c.analysis_id, set(searches["analysis"])),
            among(own.search_id, set(searches["search"])),
        )
    )
    return read_columns(connection, statement).merge(searches[["analysis", "search"]])


def load_protein_lists(
    connection: sa.Connection, analysis_ids: Collection[int], peptide_ids: Collection[int]
) -> pd.DataFrame:
    """`peptide_id`, `sequence` with L for I, `is_decoy` and `proteins`, for each way in which
    these analyses have the peptide."""
    own = analysis_peptide.c
    joined = sa.func.array_to_string(own.proteins, _SEPARATOR, type_=sa.Text).label("proteins")
    lists = (
        sa.select(own.peptide_id, own.is_decoy, joined)
        .where(among(own.analysis_id, analysis_ids), among(own.peptide_id, peptide_ids))
        .distinct()
        .subquery()
    )
    folded = sa.func.replace(peptide.c.sequence, "I", "L", type_=sa.Text).label("sequence")
    statement = sa.select(lists, folded).join(peptide, peptide.c.id == lists.c.peptide_id)
    frame = read_columns(connection, statement)
    # Peptides with the same proteins share one tuple.
    split = {text: tuple(filter(None, text.split(_SEPARATOR))) for text in set(frame["proteins"])}
    return frame.assign(proteins=frame["proteins"].map(split.__getitem__))


def load_entries(
    connection: sa.Connection,
    analysis_ids: Collection[int],
    accessions: Collection[str],
    with_sequences: bool = False,
) -> pd.DataFrame:
    """`accession`, `description` and `length` of each distinct entry that these analyses had:
    from their FASTA files, or else from their results files. An unknown length is 0."""
    files = sa.select(imported_file).join_from(analysis_input, imported_file)
    inputs = files.where(among(analysis_input.c.analysis_id, analysis_ids)).subquery()
    frames, wanted = [], set(accessions)
    for table, source in (
        (protein, protein.c.sequence_database_id.in_(sa.select(inputs.c.sequence_database_id))),
        (listed_protein, listed_protein.c.imported_file_id.in_(sa.select(inputs.c.id))),
    ):
        own, names = table.c, sa.func.unnest(sa.literal(list(wanted), ARRAY(sa.Text)))
        length = sa.func.length(own.sequence, type_=sa.Integer).label("length")
        columns = own.accession, own.description, length, *[own.sequence] * with_sequences
        statement = sa.select(*columns).where(source, own.accession.in_(sa.select(names)))
        frames.append(read_columns(connection, statement).drop_duplicates())
        if not (wanted := wanted - set(frames[-1]["accession"])):
            break
    return pd.concat(frames, ignore_index=True)
