"""A peptide outside the accepted results: as a tag, a de novo sequence, or an engine's top hit."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import cache
from typing import Literal

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import distinct_on

from peptarium.store._readable import ANALYSIS_IS_OPEN, PROJECT_IS_OPEN, Readable
from peptarium.store._rows import Row
from peptarium.store._tables import (
    folded,
    imported_file,
    peptide,
    peptidoform,
    project,
    psm,
    query,
    run,
    search,
)
from peptarium.store.amt._tag_tables import tag, tag_database, tag_version
from peptarium.store.analyses._analysis_tables import analysis, analysis_hit, analysis_psm
from peptarium.store.discovery._discovery_tables import (
    discovery,
    discovery_hit,
    discovery_sequence,
    discovery_spectrum,
)
from peptarium.store.sightings._peptide_tables import peptide_sighting, seen_peptidoform
from peptarium.store.sightings._peptides import PEPTIDES, Listing, asking, contains_peptide

# There is no index of `peptide` with I and L alike, for it would slow imports. So this walks the
# plain one: at each L it tries I, J and L, and goes on with the beginnings that some peptide has.
_SPELLINGS = """
WITH RECURSIVE walk(folded, beginning) AS (
    SELECT folded, split_part(folded, 'L', 1) COLLATE "C" FROM unnest(:peptides) AS folded
    UNION ALL
    SELECT folded, beginning || letter || split_part(substr(folded, length(beginning) + 2), 'L', 1)
    FROM walk, unnest(ARRAY['I', 'J', 'L']) AS letter
    WHERE length(beginning) < length(folded) AND starts_with(
        (SELECT min(sequence) FROM peptide WHERE sequence >= beginning || letter),
        beginning || letter
    )
)
SELECT folded, (SELECT id FROM peptide WHERE sequence = beginning) AS peptide_id
FROM walk WHERE length(beginning) = length(folded)
"""


@cache
def _spellings() -> sa.Subquery:
    """`folded` and `peptide_id`, which may be NULL. Unguarded, as `peptide` is shared."""
    walk = sa.text(_SPELLINGS).bindparams(PEPTIDES)
    return walk.columns(folded=sa.Text, peptide_id=sa.BigInteger).subquery()


def spellings_of(connection: sa.Connection, folded_peptide: str) -> list[int]:
    """The ids of the archive's peptides that differ from it only in I and L. Unguarded too."""
    ids = asking(sa.select(_spellings().c.peptide_id), (), [folded_peptide])
    return list(filter(None, connection.scalars(ids)))


def _is_current_tag() -> sa.ColumnElement[bool]:
    """A target in the latest version of its database."""
    version = tag_version.alias().c
    latest = sa.select(version.id).ext(distinct_on(version.tag_database_id))
    latest = latest.order_by(version.tag_database_id, version.number.desc())
    return sa.and_(tag.c.tag_version_id.in_(latest), ~tag.c.is_decoy)


@cache
def _tags() -> Listing:
    version = tag_version.c
    tags = (
        sa.select(
            folded(tag.c.sequence).label("folded"),
            tag_database.c.id.label("database_number"),
            tag_database.c.name.label("database"),
            version.number.label("version"),
            version.simulated,
            sa.func.coalesce(tag.c.proforma, tag.c.sequence).label("peptidoform"),
            *tag.c["number", "name", "mass", "net", "observations", "confidence", "exclusion"],
        )
        .select_from(tag.join(tag_version).join(tag_database))
        .where(folded(tag.c.sequence) == sa.any_(PEPTIDES))
        .where(_is_current_tag())
    )
    return tags.order_by(tag_database.c.name, tag.c.number)


def list_tags(connection: sa.Connection, peptides: Collection[str]) -> Sequence[Row]:
    return connection.execute(_tags().params(peptides=list(peptides))).all()


def de_novo_listing(peptides: Collection[str], readable: Readable) -> Listing:
    return asking(_de_novo_peptides(), readable, peptides)


@cache
def _de_novo_peptides() -> Listing:
    return _de_novo(folded(discovery_sequence.c.sequence) == sa.any_(PEPTIDES))


def _de_novo(wanted: sa.ColumnElement[bool]) -> Listing:
    """Sequences that are reliable or have a homology hit; each spectrum's from one discovery."""
    own, letters = discovery_sequence.c, folded(discovery_sequence.c.sequence)
    has_hit = sa.exists().where(
        discovery_hit.c.discovery_id == own.discovery_id,
        discovery_hit.c.sequence_number == own.number,
    )
    newest = (
        sa.select(
            letters.label("folded"),
            analysis.c.project_id,
            project.c.name.label("project"),
            *discovery.c["analysis_id", "simulated"],
            *discovery_spectrum.c["run", "spectrum"],
            *own["discovery_id", "number", "peptidoform", "reliability"],
            has_hit.label("has_homology_hit"),
        )
        .ext(distinct_on(own.spectrum_id, letters))
        .select_from(discovery_sequence.join(discovery_spectrum))
        .join(discovery, discovery.c.id == own.discovery_id)
        .join(analysis, analysis.c.id == discovery.c.analysis_id)
        .join(project, project.c.id == analysis.c.project_id)
        .where(wanted, own.is_reliable | has_hit)
        .where(ANALYSIS_IS_OPEN)
        .order_by(own.spectrum_id, letters, own.discovery_id.desc(), own.rank)
        .subquery()
    )
    return sa.select(newest).order_by(newest.c.discovery_id.desc(), newest.c.number)


def _judged(search_id: sa.ColumnElement[int], query_number: sa.ColumnElement[int]) -> Listing:
    """The spectrum's PSM in each analysis that used this search and is not in the bin."""
    hit = analysis_hit.c
    return (
        sa.select(hit.analysis_id, hit.psm_number)
        .join_from(analysis_hit, analysis, analysis.c.id == hit.analysis_id)
        .where(hit.search_id == search_id, hit.query_number == query_number)
        .where(analysis.c.binned_at.is_(None))
    )


def unaccepted_hits(peptides: Collection[str], readable: Readable) -> Listing:
    """The engines' hits of rank 1, less those whose spectrum an analysis of that search accepted
    as this peptide. `analysis_id` is the newest that judged the hit, if any did."""
    return asking(_unaccepted(), readable, peptides)


@cache
def _unaccepted() -> Listing:
    spellings, hit, sighting = _spellings(), analysis_hit.c, peptide_sighting.c
    judged = _judged(psm.c.search_id, psm.c.query_number)
    accepted = (
        judged.join(analysis_psm, analysis_psm.c.number == hit.psm_number)
        .join(seen_peptidoform, seen_peptidoform.c.peptidoform_id == analysis_psm.c.peptidoform_id)
        .join(peptide_sighting, sighting.peptidoform_id == analysis_psm.c.peptidoform_id)
        .where(analysis_psm.c.analysis_id == hit.analysis_id)
        .where(seen_peptidoform.c.folded == spellings.c.folded)
        .where(sighting.analysis_id == hit.analysis_id)
        .where(hit.psm_number == sa.any_(sighting.psm_numbers))
        .with_only_columns(hit.analysis_id)
    )
    is_decoy = (hit.is_decoy & (hit.hit_number == psm.c.hit_number)).label("is_decoy")
    newest = judged.add_columns(is_decoy).order_by(hit.analysis_id.desc()).limit(1).lateral()
    scan = sa.func.concat("scan ", query.c.scan_number)
    # The ids first, or the planner, which cannot foresee the walk, would read all of `psm`.
    ids = sa.select(peptidoform.c.id).where(peptidoform.c.peptide_id == spellings.c.peptide_id)
    return (
        sa.select(
            spellings.c.folded,
            run.c.project_id,
            project.c.name.label("project"),
            run.c.name.label("run"),
            search.c.engine,
            imported_file.c.name.label("file"),
            imported_file.c.simulated,
            sa.func.coalesce(query.c.native_id, query.c.title, scan).label("spectrum"),
            *query.c["spectrum_id", "charge"],
            peptidoform.c.proforma.label("peptidoform"),
            psm.c.proteins,
            newest,
        )
        .select_from(spellings)
        .join(
            psm,
            psm.c.peptidoform_id
            == sa.any_(sa.func.array(ids.correlate(spellings).scalar_subquery())),
        )
        .join(peptidoform, peptidoform.c.id == psm.c.peptidoform_id)
        .join(
            query, (query.c.search_id == psm.c.search_id) & (query.c.number == psm.c.query_number)
        )
        .join(search, search.c.id == psm.c.search_id)
        .join(imported_file, imported_file.c.id == search.c.imported_file_id)
        .join(run, run.c.id == search.c.run_id)
        .join(project, project.c.id == run.c.project_id)
        .outerjoin(newest, sa.true())
        .where(psm.c.rank == 1, PROJECT_IS_OPEN)
        .where(accepted.limit(1).correlate(psm, spellings).scalar_subquery().is_(None))
        .order_by(project.c.id.desc(), run.c.name, *psm.primary_key)
    )


@cache
def _counts(listing: Listing) -> Listing:
    rows = listing.order_by(None).subquery()
    return sa.select(rows.c.folded, sa.func.count()).group_by(rows.c.folded)


def count_traces(
    connection: sa.Connection,
    kind: Literal["de novo", "engine hit"],
    peptides: Collection[str],
    readable: Readable,
) -> Counter[str]:
    counts = _counts(_de_novo_peptides() if kind == "de novo" else _unaccepted())
    rows = connection.execute(asking(counts, readable, peptides)) if peptides else ()
    return Counter({row[0]: row[1] for row in rows})


def traces_holding(
    connection: sa.Connection, part: str, readable: Readable, has_tags: bool, after: str, limit: int
) -> list[str]:
    """The next longer tags, de novo sequences and top hits with this part. No index serves it."""

    def holds(sequence: sa.ColumnElement[str]) -> sa.ColumnElement[bool]:
        letters = folded(sequence).collate("C")
        return contains_peptide(sequence, part) & (letters > after) & (letters != part)

    is_top_hit = (
        sa.select(psm.c.rank)
        .select_from(psm.join(peptidoform).join(search, search.c.id == psm.c.search_id))
        .join(run, run.c.id == search.c.run_id)
        .join(project, project.c.id == run.c.project_id)
        .where(peptidoform.c.peptide_id == peptide.c.id, psm.c.rank == 1, PROJECT_IS_OPEN)
        .limit(1)
        .scalar_subquery()
    ).is_not(None)
    sequenced = _de_novo(holds(discovery_sequence.c.sequence)).subquery()
    sources = [
        sa.select(folded(peptide.c.sequence).label("folded")).where(
            holds(peptide.c.sequence), is_top_hit
        ),
        sa.select(sequenced.c.folded),
    ]
    if has_tags:
        tags = sa.select(folded(tag.c.sequence))
        sources.append(tags.where(holds(tag.c.sequence), _is_current_tag()))
    found = sa.union(*sources).subquery().c.folded
    first = sa.select(found).order_by(found.collate("C")).limit(limit)
    return list(connection.scalars(asking(first, readable)))
