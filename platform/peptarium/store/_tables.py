"""The tables of what was imported. The schema comes from Alembic; a test compares the two."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

metadata = sa.MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "ix": "%(table_name)s_%(column_0_N_name)s_idx",
        "ck": "%(table_name)s_%(constraint_name)s",
    }
)


def required(name: str, *details: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, *details, nullable=False, **options)


def identity(kind: type[sa.Integer] = sa.Integer) -> sa.Column[Any]:
    return sa.Column("id", kind, sa.Identity(), primary_key=True)


def part_of(table: str, **options: Any) -> sa.Column[Any]:
    """A reference to the row that this one is deleted with."""
    return required(f"{table}_id", sa.ForeignKey(f"{table}.id", ondelete="CASCADE"), **options)


def unchecked_key(columns: list[str], targets: list[str]) -> sa.ForeignKeyConstraint:
    """A reference that joins can follow, but that is no constraint in the database.

    PostgreSQL checks a foreign key with a query and a lock for each row, which for the largest
    tables costs more than storing them. Migrations 0005 and 0007 say what keeps these true instead.
    """
    key = sa.ForeignKeyConstraint(columns, targets, info={"unchecked": True})
    return key.ddl_if(callable_=lambda *_, **__: False)


def unchecked_id(table: str, kind: type[sa.Integer], **options: Any) -> list[Any]:
    name = f"{table}_id"
    return [required(name, kind, **options), unchecked_key([name], [f"{table}.id"])]


def created_at() -> sa.Column[Any]:
    return required("created_at", sa.DateTime(timezone=True), server_default=sa.func.now())


def binned_at() -> sa.Column[Any]:
    return sa.Column("binned_at", sa.DateTime(timezone=True))


def folded(sequence: sa.ColumnElement[str]) -> sa.ColumnElement[str]:
    """With I and J written as L. The letters are no parameters, so that an index can match."""
    return sa.func.translate(sequence, sa.text("'IJ'"), sa.text("'LL'"), type_=sa.Text)


def folded_index(table: str) -> sa.Index:
    """For finding a table's rows by `folded(table.c.sequence)`."""
    return sa.Index(f"{table}_folded_idx", sa.text("translate(sequence, 'IJ'::text, 'LL'::text)"))


def _spectrum_names() -> list[sa.Column[Any]]:
    return [
        sa.Column("native_id", sa.Text),
        sa.Column("title", sa.Text),
        sa.Column("scan_number", sa.Integer),
        sa.Column("retention_seconds", sa.Double),
        sa.Column("precursor_mz", sa.Double),
    ]


project = sa.Table(
    "project",
    metadata,
    identity(),
    required("name", sa.Text, unique=True),
    created_at(),
    binned_at(),
    sa.CheckConstraint("name <> ''", name="has_name"),
)

run = sa.Table(
    "run",
    metadata,
    identity(),
    part_of("project"),
    required("name", sa.Text),
    required("ms1_count", sa.Integer, server_default="0"),
    required("ms2_count", sa.Integer, server_default="0"),
    sa.Column("sample", sa.Text),
    sa.Column("fraction", sa.Integer),
    sa.Column("instrument", sa.Text),
    sa.Column("acquired_at", sa.DateTime(timezone=True)),
    sa.UniqueConstraint("project_id", "name"),
)

sequence_database = sa.Table(
    "sequence_database",
    metadata,
    identity(),
    required("content_sha256", sa.Text, unique=True),
)

protein = sa.Table(
    "protein",
    metadata,
    identity(sa.BigInteger),
    part_of("sequence_database", index=True),
    required("accession", sa.Text),
    required("description", sa.Text),
    required("sequence", sa.Text),
)

imported_file = sa.Table(
    "imported_file",
    metadata,
    identity(),
    part_of("project"),
    required("name", sa.Text),
    required("format", sa.Text),
    required("size_bytes", sa.BigInteger),
    required("sha256", sa.Text),
    # Of the decompressed content, so that a gzipped copy is known as the same file.
    required("content_sha256", sa.Text),
    required("simulated", sa.Boolean),
    sa.Column("run_id", sa.ForeignKey("run.id"), index=True),
    sa.Column("sequence_database_id", sa.ForeignKey("sequence_database.id"), index=True),
    # {"read": n, "kept": n, "dropped": {reason: n}}
    sa.Column("accounting", JSONB),
    created_at(),
    sa.UniqueConstraint("project_id", "content_sha256"),
    sa.CheckConstraint("sha256 ~ '^[0-9a-f]{64}$'", name="sha256_is_hex"),
)

spectrum = sa.Table(
    "spectrum",
    metadata,
    identity(sa.BigInteger),
    part_of("imported_file"),
    required("position", sa.Integer),
    required("ms_level", sa.SmallInteger),
    *_spectrum_names(),
    required("charges", ARRAY(sa.Integer)),
    required("peak_count", sa.Integer),
    required("total_intensity", sa.Double),
    # Little-endian floats: 4 bytes each where that loses nothing, else 8.
    required("mz", sa.LargeBinary),
    required("intensity", sa.LargeBinary),
    sa.UniqueConstraint("imported_file_id", "position"),
    sa.Index(None, "precursor_mz"),
    sa.CheckConstraint("position >= 0 AND ms_level >= 1", name="position_and_level"),
    sa.CheckConstraint(
        "length(mz) IN (4 * peak_count, 8 * peak_count)"
        " AND length(intensity) IN (4 * peak_count, 8 * peak_count)",
        name="whole_peaks",
    ),
)

# What a further file of the same run calls a spectrum that is stored already.
spectrum_alias = sa.Table(
    "spectrum_alias",
    metadata,
    part_of("imported_file", primary_key=True),
    required("position", sa.Integer, primary_key=True),
    part_of("spectrum", index=True),
    *_spectrum_names(),
    sa.Column("charge", sa.Integer),
)

search = sa.Table(
    "search",
    metadata,
    identity(),
    part_of("imported_file", index=True),
    required("run_id", sa.ForeignKey("run.id"), index=True),
    required("engine", sa.Text),
    required("engine_version", sa.Text),
    required("database_name", sa.Text),
    sa.Column("precursor_tolerance", sa.Text),
    sa.Column("fragment_tolerance", sa.Text),
    required("parameters", JSONB),
    # [[site, delta mass]]. This and the mass type are NULL in searches from before schema 0004.
    sa.Column("fixed_modifications", JSONB),
    sa.Column("average_masses", sa.Boolean),
    required("score_names", ARRAY(sa.Text)),
    required("query_count", sa.Integer),
    required("psm_count", sa.Integer),
    # {"counts": {outcome: queries}, "examples": {outcome: [text]}}; empty without spectra.
    required("join_report", JSONB),
    # {"count": PSMs whose mass is not the engine's, "examples": [text]}
    required("mass_report", JSONB),
    sa.CheckConstraint("engine ~ '^[a-z0-9]+$'", name="engine_is_lower_case"),
)

# A spectrum as one search names it, at one assumed charge.
query = sa.Table(
    "query",
    metadata,
    part_of("search", primary_key=True),
    required("number", sa.Integer, primary_key=True),
    sa.Column("spectrum_id", sa.ForeignKey("spectrum.id"), index=True),
    *_spectrum_names(),
    sa.Column("index", sa.Integer),
    required("charge", sa.Integer),
    # Of its first hit. It can confirm a join where the file gives no precursor.
    sa.Column("calculated_mz", sa.Double),
    sa.Index("query_unjoined_idx", "precursor_mz", postgresql_where=sa.text("spectrum_id IS NULL")),
)

peptide = sa.Table(
    "peptide",
    metadata,
    identity(sa.BigInteger),
    required("sequence", sa.Text(collation="C"), unique=True),
    sa.CheckConstraint("sequence ~ '^[A-Z]+$'", name="is_residues"),
)

peptidoform = sa.Table(
    "peptidoform",
    metadata,
    identity(sa.BigInteger),
    *unchecked_id("peptide", sa.BigInteger, index=True),
    required("proforma", sa.Text(collation="C"), unique=True),
    # Unknown where a residue is B, Z or X.
    sa.Column("mass", sa.Double),
    required("shift_positions", ARRAY(sa.Integer)),
    required("shift_masses", ARRAY(sa.Double)),
)

psm = sa.Table(
    "psm",
    metadata,
    required("search_id", sa.Integer, primary_key=True),
    required("query_number", sa.Integer, primary_key=True),
    required("hit_number", sa.Integer, primary_key=True),
    required("rank", sa.Integer),
    *unchecked_id("peptidoform", sa.BigInteger, index=True),
    sa.Column("engine_mass", sa.Double),
    sa.Column("matched_ions", sa.Integer),
    sa.Column("total_ions", sa.Integer),
    # In the order of search.score_names. A score that the hit lacks is NULL or past the end.
    required("scores", ARRAY(sa.Double)),
    required("proteins", ARRAY(sa.Text)),
    sa.ForeignKeyConstraint(
        ["search_id", "query_number"], ["query.search_id", "query.number"], ondelete="CASCADE"
    ),
)

# The proteins that a results file names, for when there is no FASTA.
listed_protein = sa.Table(
    "listed_protein",
    metadata,
    identity(sa.BigInteger),
    part_of("imported_file", index=True),
    required("accession", sa.Text),
    required("description", sa.Text),
    required("sequence", sa.Text),
    required("flagged_decoy", sa.Boolean),
)

# The protein index. `indexed_peptide` tells "in no protein" from "not looked up yet".
indexed_peptide = sa.Table(
    "indexed_peptide",
    metadata,
    *unchecked_id("sequence_database", sa.Integer, primary_key=True),
    *unchecked_id("peptide", sa.BigInteger, primary_key=True),
)

peptide_location = sa.Table(
    "peptide_location",
    metadata,
    *unchecked_id("peptide", sa.BigInteger, primary_key=True),
    *unchecked_id("protein", sa.BigInteger, primary_key=True, index=True),
    required("start", sa.Integer, primary_key=True),
    sa.CheckConstraint("start >= 1", name="counts_from_one"),
)
