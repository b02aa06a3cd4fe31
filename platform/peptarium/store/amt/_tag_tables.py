"""The tables of AMT tag databases, which belong to the facility."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from peptarium.store._tables import (
    created_at,
    folded_index,
    identity,
    metadata,
    part_of,
    required,
    unchecked_id,
)

tag_database = sa.Table(
    "tag_database",
    metadata,
    identity(),
    required("name", sa.Text, unique=True),
    required("description", sa.Text),
    created_at(),
    sa.CheckConstraint("name <> ''", name="has_name"),
)

# A version never changes. Any change to a database makes the next.
tag_version = sa.Table(
    "tag_version",
    metadata,
    identity(),
    part_of("tag_database"),
    required("number", sa.Integer),
    required("change", sa.Text),
    required("actor", sa.Text),
    required("settings", JSONB),
    # What was pooled, set aside and accepted, and the FDR of the whole.
    required("account", JSONB),
    # The targets that are not excluded.
    required("tag_count", sa.Integer),
    required("simulated", sa.Boolean),
    required("software_version", sa.Text),
    created_at(),
    sa.UniqueConstraint("tag_database_id", "number"),
)

# A run of an analysis, or an imported table. It is in the versions from `added_in` up to, but not
# including, `withdrawn_in`.
tag_source = sa.Table(
    "tag_source",
    metadata,
    identity(),
    part_of("tag_database", index=True),
    required("kind", sa.Text),
    # The run's or the file's. Only those who may read the project see a run's.
    required("name", sa.Text),
    sa.Column("project_id", sa.ForeignKey("project.id", ondelete="SET NULL"), index=True),
    sa.Column("analysis_id", sa.ForeignKey("analysis.id", ondelete="SET NULL"), index=True),
    sa.Column("run_id", sa.ForeignKey("run.id", ondelete="SET NULL"), index=True),
    # Of the contents of its files, by which the same run is known in another project.
    required("checksums", ARRAY(sa.Text)),
    required("simulated", sa.Boolean),
    # {"read": n, "kept": n, "dropped": {reason: n}}
    required("accounting", JSONB),
    required("added_in", sa.Integer),
    sa.Column("withdrawn_in", sa.Integer),
)

# A PSM or a table's row. It is a copy, so that a database outlasts the projects it was built from.
tag_observation = sa.Table(
    "tag_observation",
    metadata,
    *unchecked_id("tag_source", sa.Integer, primary_key=True),
    required("number", sa.Integer, primary_key=True),
    # The name of the tag that it belongs to.
    required("tag_name", sa.Text),
    sa.Column("sequence", sa.Text),
    sa.Column("proforma", sa.Text),
    required("proteins", ARRAY(sa.Text)),
    required("mass", sa.Double),
    # Seconds or scans in a run, NET in a table.
    required("time", sa.Double),
    sa.Column("time_sd", sa.Double),
    # How many observations a table's row stands for.
    required("count", sa.Integer),
    sa.Column("posterior_error", sa.Double),
    required("is_decoy", sa.Boolean),
    # In the source's analysis.
    sa.Column("psm_number", sa.Integer),
    sa.Index(None, "tag_source_id", "tag_name"),
)

# How one version put a source on its NET scale.
tag_alignment = sa.Table(
    "tag_alignment",
    metadata,
    part_of("tag_version", primary_key=True),
    part_of("tag_source", primary_key=True, index=True),
    # The knots of the warp.
    required("times", ARRAY(sa.Double)),
    required("nets", ARRAY(sa.Double)),
    required("anchor_count", sa.Integer),
    sa.Column("residual_sd", sa.Double),
    # Why the alignment is poor, if it is.
    sa.Column("flaw", sa.Text),
)

# Tags and observations come by the million, so no key is checked. `delete_database` removes them.
tag = sa.Table(
    "tag",
    metadata,
    *unchecked_id("tag_version", sa.Integer, primary_key=True),
    # In order of mass.
    required("number", sa.Integer, primary_key=True),
    # The same in every version: an imported table's id, or else the peptidoform.
    required("name", sa.Text),
    sa.Column("sequence", sa.Text),
    sa.Column("proforma", sa.Text),
    required("proteins", ARRAY(sa.Text)),
    required("mass", sa.Double),
    required("net", sa.Double),
    sa.Column("net_sd", sa.Double),
    required("observations", sa.Integer),
    # The probability that the identification is right.
    sa.Column("confidence", sa.Double),
    sa.Column("q_value", sa.Double),
    # A decoy peptide that passed as the targets did.
    required("is_decoy", sa.Boolean),
    # A curator's reason. An excluded tag is listed, but never matched.
    sa.Column("exclusion", sa.Text),
    sa.UniqueConstraint("tag_version_id", "name"),
    folded_index("tag"),
)

# The version that a PMTF analysis used.
analysis_tags = sa.Table(
    "analysis_tags",
    metadata,
    part_of("analysis", primary_key=True),
    required("tag_version_id", sa.ForeignKey("tag_version.id"), index=True),
)

# What APMF or PMTF measured for a PSM. NULL is unknown.
psm_accuracy = sa.Table(
    "psm_accuracy",
    metadata,
    part_of("analysis", primary_key=True),
    required("psm_number", sa.Integer, primary_key=True),
    # After recalibration.
    sa.Column("residual_ppm", sa.Double),
    sa.Column("intensity", sa.Double),
    sa.Column("tag_name", sa.Text),
    sa.Column("net_error", sa.Double),
    sa.Column("individual_fdr", sa.Double),
)
