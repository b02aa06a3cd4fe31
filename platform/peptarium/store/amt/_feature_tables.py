"""The tables of LC-MS features, and of their matches to tags."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from peptarium.store._tables import binned_at, created_at, identity, metadata, part_of, required

# One run's features, found in its MS1 scans or imported. It never changes.
feature_set = sa.Table(
    "feature_set",
    metadata,
    identity(),
    part_of("project"),
    required("name", sa.Text),
    required("run_id", sa.ForeignKey("run.id"), index=True),
    # NULL if the features were found here.
    sa.Column("imported_file_id", sa.ForeignKey("imported_file.id"), index=True),
    required("time_unit", sa.Text),
    required("settings", JSONB),
    required("account", JSONB),
    required("feature_count", sa.Integer),
    required("software_version", sa.Text),
    required("simulated", sa.Boolean),
    required("actor", sa.Text),
    created_at(),
    sa.UniqueConstraint("project_id", "name"),
    sa.CheckConstraint("time_unit IN ('seconds', 'scans', 'net')", name="known_time_unit"),
)

feature = sa.Table(
    "feature",
    metadata,
    part_of("feature_set", primary_key=True),
    required("number", sa.Integer, primary_key=True),
    # Its id in the source.
    required("name", sa.Text),
    required("mass", sa.Double),
    # Of the apex.
    required("time", sa.Double),
    sa.Column("first_time", sa.Double),
    sa.Column("last_time", sa.Double),
    sa.Column("abundance", sa.Double),
    # The most abundant first, which is the one that has `mz`.
    required("charges", ARRAY(sa.Integer)),
    sa.Column("mz", sa.Double),
    sa.Column("scan_count", sa.Integer),
)

# One feature set against one version of a tag database. It never changes.
matching = sa.Table(
    "matching",
    metadata,
    identity(),
    part_of("project", index=True),
    required("feature_set_id", sa.ForeignKey("feature_set.id"), index=True),
    required("tag_version_id", sa.ForeignKey("tag_version.id"), index=True),
    required("fdr", sa.Double),
    required("settings", JSONB),
    # The alignment, the recalibration, the tolerances and the estimates of error.
    required("account", JSONB),
    required("software_version", sa.Text),
    required("simulated", sa.Boolean),
    required("actor", sa.Text),
    created_at(),
    binned_at(),
)

# A feature and a tag that lie close, best first.
tag_match = sa.Table(
    "tag_match",
    metadata,
    part_of("matching", primary_key=True),
    required("number", sa.Integer, primary_key=True),
    required("feature_number", sa.Integer),
    required("tag_number", sa.Integer),
    # The tag's mass was shifted.
    required("is_decoy", sa.Boolean),
    # Feature minus tag, after alignment and recalibration.
    required("ppm_error", sa.Double),
    required("net_error", sa.Double),
    required("probability", sa.Double),
    required("uniqueness", sa.Double),
    sa.Column("q_value", sa.Double),
    # By the paper's hard cuts, with its FDR_i.
    required("within_tolerances", sa.Boolean),
    sa.Column("individual_fdr", sa.Double),
)
