"""Create the archive."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "peptide",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("sequence", sa.Text(collation="C"), nullable=False),
        sa.CheckConstraint("sequence ~ '^[A-Z]+$'", name=op.f("peptide_is_residues")),
        sa.PrimaryKeyConstraint("id", name=op.f("peptide_pkey")),
        sa.UniqueConstraint("sequence", name=op.f("peptide_sequence_key")),
    )
    op.create_table(
        "project",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
        ),
        sa.CheckConstraint("name <> ''", name=op.f("project_has_name")),
        sa.PrimaryKeyConstraint("id", name=op.f("project_pkey")),
        sa.UniqueConstraint("name", name=op.f("project_name_key")),
    )
    op.create_table(
        "sequence_database",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("content_sha256", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("sequence_database_pkey")),
        sa.UniqueConstraint("content_sha256", name=op.f("sequence_database_content_sha256_key")),
    )
    op.create_table(
        "analysis",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("fdr", sa.Double(), nullable=False),
        sa.Column("settings", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("software_version", sa.Text(), nullable=False),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        sa.Column("account", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
        ),
        sa.CheckConstraint("fdr > 0 AND fdr <= 1", name=op.f("analysis_fdr_is_a_rate")),
        sa.ForeignKeyConstraint(
            ["project_id"],
            ["project.id"],
            name=op.f("analysis_project_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("analysis_pkey")),
    )
    op.create_index(op.f("analysis_project_id_idx"), "analysis", ["project_id"], unique=False)
    op.create_table(
        "indexed_peptide",
        sa.Column("sequence_database_id", sa.Integer(), nullable=False),
        sa.Column("peptide_id", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["peptide_id"],
            ["peptide.id"],
            name=op.f("indexed_peptide_peptide_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["sequence_database_id"],
            ["sequence_database.id"],
            name=op.f("indexed_peptide_sequence_database_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "sequence_database_id", "peptide_id", name=op.f("indexed_peptide_pkey")
        ),
    )
    op.create_table(
        "peptidoform",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("peptide_id", sa.BigInteger(), nullable=False),
        sa.Column("proforma", sa.Text(collation="C"), nullable=False),
        sa.Column("mass", sa.Double(), nullable=True),
        sa.Column("shift_positions", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("shift_masses", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.ForeignKeyConstraint(
            ["peptide_id"], ["peptide.id"], name=op.f("peptidoform_peptide_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("peptidoform_pkey")),
        sa.UniqueConstraint("proforma", name=op.f("peptidoform_proforma_key")),
    )
    op.create_index(op.f("peptidoform_peptide_id_idx"), "peptidoform", ["peptide_id"], unique=False)
    op.create_table(
        "protein",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("sequence_database_id", sa.Integer(), nullable=False),
        sa.Column("accession", sa.Text(), nullable=False),
        sa.Column("description", sa.Text(), nullable=False),
        sa.Column("sequence", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["sequence_database_id"],
            ["sequence_database.id"],
            name=op.f("protein_sequence_database_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("protein_pkey")),
    )
    op.create_index(
        op.f("protein_sequence_database_id_idx"), "protein", ["sequence_database_id"], unique=False
    )
    op.create_table(
        "run",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("ms1_count", sa.Integer(), server_default="0", nullable=False),
        sa.Column("ms2_count", sa.Integer(), server_default="0", nullable=False),
        sa.ForeignKeyConstraint(
            ["project_id"], ["project.id"], name=op.f("run_project_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("run_pkey")),
        sa.UniqueConstraint("project_id", "name", name=op.f("run_project_id_name_key")),
    )
    op.create_table(
        "analysis_peptide",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("score", sa.Double(), nullable=False),
        sa.Column("q_value", sa.Double(), nullable=True),
        sa.Column("is_decoy", sa.Boolean(), nullable=False),
        sa.Column("peptide_id", sa.BigInteger(), nullable=False),
        sa.Column("proteins", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("best_scores", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("label", sa.Text(), nullable=True),
        sa.Column("family", sa.Integer(), nullable=True),
        sa.Column("is_bridge", sa.Boolean(), nullable=False),
        sa.CheckConstraint(
            "q_value BETWEEN 0 AND 1", name=op.f("analysis_peptide_q_value_is_a_rate")
        ),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analysis.id"],
            name=op.f("analysis_peptide_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["peptide_id"], ["peptide.id"], name=op.f("analysis_peptide_peptide_id_fkey")
        ),
        sa.PrimaryKeyConstraint("analysis_id", "number", name=op.f("analysis_peptide_pkey")),
    )
    op.create_index(
        op.f("analysis_peptide_peptide_id_idx"), "analysis_peptide", ["peptide_id"], unique=False
    )
    op.create_table(
        "imported_file",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("format", sa.Text(), nullable=False),
        sa.Column("size_bytes", sa.BigInteger(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("content_sha256", sa.Text(), nullable=False),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=True),
        sa.Column("sequence_database_id", sa.Integer(), nullable=True),
        sa.Column("accounting", postgresql.JSONB(astext_type=sa.Text()), nullable=True),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
        ),
        sa.CheckConstraint("sha256 ~ '^[0-9a-f]{64}$'", name=op.f("imported_file_sha256_is_hex")),
        sa.ForeignKeyConstraint(
            ["project_id"],
            ["project.id"],
            name=op.f("imported_file_project_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("imported_file_run_id_fkey")),
        sa.ForeignKeyConstraint(
            ["sequence_database_id"],
            ["sequence_database.id"],
            name=op.f("imported_file_sequence_database_id_fkey"),
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("imported_file_pkey")),
        sa.UniqueConstraint(
            "project_id", "content_sha256", name=op.f("imported_file_project_id_content_sha256_key")
        ),
    )
    op.create_index(op.f("imported_file_run_id_idx"), "imported_file", ["run_id"], unique=False)
    op.create_index(
        op.f("imported_file_sequence_database_id_idx"),
        "imported_file",
        ["sequence_database_id"],
        unique=False,
    )
    op.create_table(
        "peptide_location",
        sa.Column("peptide_id", sa.BigInteger(), nullable=False),
        sa.Column("protein_id", sa.BigInteger(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.CheckConstraint("start >= 1", name=op.f("peptide_location_counts_from_one")),
        sa.ForeignKeyConstraint(
            ["peptide_id"],
            ["peptide.id"],
            name=op.f("peptide_location_peptide_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["protein_id"],
            ["protein.id"],
            name=op.f("peptide_location_protein_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "peptide_id", "protein_id", "start", name=op.f("peptide_location_pkey")
        ),
    )
    op.create_index(
        op.f("peptide_location_protein_id_idx"), "peptide_location", ["protein_id"], unique=False
    )
    op.create_table(
        "protein_group",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("score", sa.Double(), nullable=False),
        sa.Column("q_value", sa.Double(), nullable=True),
        sa.Column("is_decoy", sa.Boolean(), nullable=False),
        sa.Column("family", sa.Integer(), nullable=False),
        sa.Column("mark", sa.Text(), nullable=False),
        sa.Column("accessions", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("description", sa.Text(), nullable=False),
        sa.Column("length", sa.Integer(), nullable=True),
        sa.Column("swap_of", sa.Integer(), nullable=True),
        sa.CheckConstraint("q_value BETWEEN 0 AND 1", name=op.f("protein_group_q_value_is_a_rate")),
        sa.ForeignKeyConstraint(
            ["analysis_id", "swap_of"],
            ["protein_group.analysis_id", "protein_group.number"],
            name=op.f("protein_group_analysis_id_swap_of_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analysis.id"],
            name=op.f("protein_group_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("analysis_id", "number", name=op.f("protein_group_pkey")),
    )
    op.create_index(
        op.f("protein_group_analysis_id_family_idx"),
        "protein_group",
        ["analysis_id", "family"],
        unique=False,
    )
    op.create_table(
        "analysis_input",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("imported_file_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analysis.id"],
            name=op.f("analysis_input_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["imported_file_id"],
            ["imported_file.id"],
            name=op.f("analysis_input_imported_file_id_fkey"),
        ),
        sa.PrimaryKeyConstraint(
            "analysis_id", "imported_file_id", name=op.f("analysis_input_pkey")
        ),
    )
    op.create_index(
        op.f("analysis_input_imported_file_id_idx"),
        "analysis_input",
        ["imported_file_id"],
        unique=False,
    )
    op.create_table(
        "group_peptide",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("group_number", sa.Integer(), nullable=False),
        sa.Column("peptide_number", sa.Integer(), nullable=False),
        sa.Column("is_own", sa.Boolean(), nullable=False),
        sa.Column("new_residues", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["analysis_id", "group_number"],
            ["protein_group.analysis_id", "protein_group.number"],
            name=op.f("group_peptide_analysis_id_group_number_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["analysis_id", "peptide_number"],
            ["analysis_peptide.analysis_id", "analysis_peptide.number"],
            name=op.f("group_peptide_analysis_id_peptide_number_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "analysis_id", "group_number", "peptide_number", name=op.f("group_peptide_pkey")
        ),
    )
    op.create_index(
        op.f("group_peptide_analysis_id_peptide_number_idx"),
        "group_peptide",
        ["analysis_id", "peptide_number"],
        unique=False,
    )
    op.create_table(
        "listed_protein",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("imported_file_id", sa.Integer(), nullable=False),
        sa.Column("accession", sa.Text(), nullable=False),
        sa.Column("description", sa.Text(), nullable=False),
        sa.Column("sequence", sa.Text(), nullable=False),
        sa.Column("flagged_decoy", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["imported_file_id"],
            ["imported_file.id"],
            name=op.f("listed_protein_imported_file_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("listed_protein_pkey")),
    )
    op.create_index(
        op.f("listed_protein_imported_file_id_idx"),
        "listed_protein",
        ["imported_file_id"],
        unique=False,
    )
    op.create_table(
        "search",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("imported_file_id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("engine", sa.Text(), nullable=False),
        sa.Column("engine_version", sa.Text(), nullable=False),
        sa.Column("database_name", sa.Text(), nullable=False),
        sa.Column("precursor_tolerance", sa.Text(), nullable=True),
        sa.Column("fragment_tolerance", sa.Text(), nullable=True),
        sa.Column("parameters", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("score_names", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("query_count", sa.Integer(), nullable=False),
        sa.Column("psm_count", sa.Integer(), nullable=False),
        sa.Column("join_report", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("mass_report", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.CheckConstraint("engine ~ '^[a-z0-9]+$'", name=op.f("search_engine_is_lower_case")),
        sa.ForeignKeyConstraint(
            ["imported_file_id"],
            ["imported_file.id"],
            name=op.f("search_imported_file_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("search_run_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("search_pkey")),
    )
    op.create_index(
        op.f("search_imported_file_id_idx"), "search", ["imported_file_id"], unique=False
    )
    op.create_index(op.f("search_run_id_idx"), "search", ["run_id"], unique=False)
    op.create_table(
        "spectrum",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("imported_file_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("ms_level", sa.SmallInteger(), nullable=False),
        sa.Column("native_id", sa.Text(), nullable=True),
        sa.Column("title", sa.Text(), nullable=True),
        sa.Column("scan_number", sa.Integer(), nullable=True),
        sa.Column("retention_seconds", sa.Double(), nullable=True),
        sa.Column("precursor_mz", sa.Double(), nullable=True),
        sa.Column("charges", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("peak_count", sa.Integer(), nullable=False),
        sa.Column("total_intensity", sa.Double(), nullable=False),
        sa.Column("mz", sa.LargeBinary(), nullable=False),
        sa.Column("intensity", sa.LargeBinary(), nullable=False),
        sa.CheckConstraint(
            "length(mz) IN (4 * peak_count, 8 * peak_count) AND length(intensity) IN (4 * peak_count, 8 * peak_count)",
            name=op.f("spectrum_whole_peaks"),
        ),
        sa.CheckConstraint(
            "position >= 0 AND ms_level >= 1", name=op.f("spectrum_position_and_level")
        ),
        sa.ForeignKeyConstraint(
            ["imported_file_id"],
            ["imported_file.id"],
            name=op.f("spectrum_imported_file_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("spectrum_pkey")),
        sa.UniqueConstraint(
            "imported_file_id", "position", name=op.f("spectrum_imported_file_id_position_key")
        ),
    )
    op.create_index(op.f("spectrum_precursor_mz_idx"), "spectrum", ["precursor_mz"], unique=False)
    op.create_table(
        "analysis_search",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("search_id", sa.Integer(), nullable=False),
        sa.Column("run_name", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analysis.id"],
            name=op.f("analysis_search_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["search_id"], ["search.id"], name=op.f("analysis_search_search_id_fkey")
        ),
        sa.PrimaryKeyConstraint("analysis_id", "search_id", name=op.f("analysis_search_pkey")),
    )
    op.create_index(
        op.f("analysis_search_search_id_idx"), "analysis_search", ["search_id"], unique=False
    )
    op.create_table(
        "family_protein",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("family", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("accession", sa.Text(), nullable=False),
        sa.Column("mark", sa.Text(), nullable=False),
        sa.Column("group_number", sa.Integer(), nullable=True),
        sa.Column("protein_id", sa.BigInteger(), nullable=True),
        sa.Column("listed_protein_id", sa.BigInteger(), nullable=True),
        sa.CheckConstraint(
            "num_nonnulls(protein_id, listed_protein_id) = 1",
            name=op.f("family_protein_has_one_source"),
        ),
        sa.ForeignKeyConstraint(
            ["analysis_id", "group_number"],
            ["protein_group.analysis_id", "protein_group.number"],
            name=op.f("family_protein_analysis_id_group_number_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analysis.id"],
            name=op.f("family_protein_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["listed_protein_id"],
            ["listed_protein.id"],
            name=op.f("family_protein_listed_protein_id_fkey"),
        ),
        sa.ForeignKeyConstraint(
            ["protein_id"], ["protein.id"], name=op.f("family_protein_protein_id_fkey")
        ),
        sa.PrimaryKeyConstraint(
            "analysis_id", "family", "position", name=op.f("family_protein_pkey")
        ),
    )
    op.create_table(
        "query",
        sa.Column("search_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("spectrum_id", sa.BigInteger(), nullable=True),
        sa.Column("native_id", sa.Text(), nullable=True),
        sa.Column("title", sa.Text(), nullable=True),
        sa.Column("scan_number", sa.Integer(), nullable=True),
        sa.Column("retention_seconds", sa.Double(), nullable=True),
        sa.Column("precursor_mz", sa.Double(), nullable=True),
        sa.Column("index", sa.Integer(), nullable=True),
        sa.Column("charge", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["search_id"], ["search.id"], name=op.f("query_search_id_fkey"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["spectrum_id"], ["spectrum.id"], name=op.f("query_spectrum_id_fkey")
        ),
        sa.PrimaryKeyConstraint("search_id", "number", name=op.f("query_pkey")),
    )
    op.create_index(op.f("query_spectrum_id_idx"), "query", ["spectrum_id"], unique=False)
    op.create_index(
        "query_unjoined_idx",
        "query",
        ["precursor_mz"],
        unique=False,
        postgresql_where=sa.text("spectrum_id IS NULL"),
    )
    op.create_table(
        "spectrum_alias",
        sa.Column("imported_file_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("spectrum_id", sa.BigInteger(), nullable=False),
        sa.Column("native_id", sa.Text(), nullable=True),
        sa.Column("title", sa.Text(), nullable=True),
        sa.Column("scan_number", sa.Integer(), nullable=True),
        sa.Column("retention_seconds", sa.Double(), nullable=True),
        sa.Column("precursor_mz", sa.Double(), nullable=True),
        sa.Column("charge", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["imported_file_id"],
            ["imported_file.id"],
            name=op.f("spectrum_alias_imported_file_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["spectrum_id"],
            ["spectrum.id"],
            name=op.f("spectrum_alias_spectrum_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("imported_file_id", "position", name=op.f("spectrum_alias_pkey")),
    )
    op.create_index(
        op.f("spectrum_alias_spectrum_id_idx"), "spectrum_alias", ["spectrum_id"], unique=False
    )
    op.create_table(
        "psm",
        sa.Column("search_id", sa.Integer(), nullable=False),
        sa.Column("query_number", sa.Integer(), nullable=False),
        sa.Column("hit_number", sa.Integer(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("peptidoform_id", sa.BigInteger(), nullable=False),
        sa.Column("engine_mass", sa.Double(), nullable=True),
        sa.Column("matched_ions", sa.Integer(), nullable=True),
        sa.Column("total_ions", sa.Integer(), nullable=True),
        sa.Column("scores", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.Column("proteins", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["peptidoform_id"], ["peptidoform.id"], name=op.f("psm_peptidoform_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["search_id", "query_number"],
            ["query.search_id", "query.number"],
            name=op.f("psm_search_id_query_number_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("search_id", "query_number", "hit_number", name=op.f("psm_pkey")),
    )
    op.create_index(op.f("psm_peptidoform_id_idx"), "psm", ["peptidoform_id"], unique=False)
    op.create_table(
        "analysis_psm",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("score", sa.Double(), nullable=False),
        sa.Column("q_value", sa.Double(), nullable=True),
        sa.Column("is_decoy", sa.Boolean(), nullable=False),
        sa.Column("search_id", sa.Integer(), nullable=False),
        sa.Column("query_number", sa.Integer(), nullable=False),
        sa.Column("hit_number", sa.Integer(), nullable=False),
        sa.Column("spectrum", sa.Text(), nullable=False),
        sa.Column("charge", sa.Integer(), nullable=False),
        sa.Column("peptidoform_id", sa.BigInteger(), nullable=False),
        sa.Column("peptide_number", sa.Integer(), nullable=True),
        sa.Column("passed", sa.Boolean(), nullable=False),
        sa.Column("verdict", sa.Text(), nullable=False),
        sa.Column("engines", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("error_da", sa.Double(), nullable=True),
        sa.Column("error_ppm", sa.Double(), nullable=True),
        sa.CheckConstraint(
            "passed = (peptide_number IS NOT NULL)", name=op.f("analysis_psm_passed_has_peptide")
        ),
        sa.CheckConstraint(
            "passed OR q_value IS NULL", name=op.f("analysis_psm_rejected_has_no_q_value")
        ),
        sa.CheckConstraint("q_value BETWEEN 0 AND 1", name=op.f("analysis_psm_q_value_is_a_rate")),
        sa.ForeignKeyConstraint(
            ["analysis_id", "peptide_number"],
            ["analysis_peptide.analysis_id", "analysis_peptide.number"],
            name=op.f("analysis_psm_analysis_id_peptide_number_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analysis.id"],
            name=op.f("analysis_psm_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["peptidoform_id"], ["peptidoform.id"], name=op.f("analysis_psm_peptidoform_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["search_id", "query_number", "hit_number"],
            ["psm.search_id", "psm.query_number", "psm.hit_number"],
            name=op.f("analysis_psm_search_id_query_number_hit_number_fkey"),
        ),
        sa.PrimaryKeyConstraint("analysis_id", "number", name=op.f("analysis_psm_pkey")),
    )
    op.create_index(
        op.f("analysis_psm_analysis_id_peptide_number_idx"),
        "analysis_psm",
        ["analysis_id", "peptide_number"],
        unique=False,
    )
    op.create_table(
        "analysis_hit",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("psm_number", sa.Integer(), nullable=False),
        sa.Column("search_id", sa.Integer(), nullable=False),
        sa.Column("query_number", sa.Integer(), nullable=False),
        sa.Column("hit_number", sa.Integer(), nullable=False),
        sa.Column("score", sa.Double(), nullable=False),
        sa.Column("threshold", sa.Double(), nullable=True),
        sa.Column("combined_score", sa.Double(), nullable=False),
        sa.Column("is_decoy", sa.Boolean(), nullable=False),
        sa.Column("verdict", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["analysis_id", "psm_number"],
            ["analysis_psm.analysis_id", "analysis_psm.number"],
            name=op.f("analysis_hit_analysis_id_psm_number_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["search_id", "query_number", "hit_number"],
            ["psm.search_id", "psm.query_number", "psm.hit_number"],
            name=op.f("analysis_hit_search_id_query_number_hit_number_fkey"),
        ),
        sa.PrimaryKeyConstraint(
            "analysis_id", "psm_number", "search_id", "query_number", name=op.f("analysis_hit_pkey")
        ),
    )
    op.create_index(
        op.f("analysis_hit_search_id_query_number_idx"),
        "analysis_hit",
        ["search_id", "query_number"],
        unique=False,
    )
    # Peak arrays hardly compress, so trying to would only slow imports down.
    op.execute("ALTER TABLE spectrum ALTER mz SET STORAGE EXTERNAL")
    op.execute("ALTER TABLE spectrum ALTER intensity SET STORAGE EXTERNAL")
