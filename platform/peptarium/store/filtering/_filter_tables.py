"""The tables of background libraries and filtered sets."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from peptarium.store._tables import binned_at, created_at, identity, metadata, part_of, required

library = sa.Table(
    "library",
    metadata,
    identity(),
    required("name", sa.Text, unique=True),
    required("description", sa.Text),
    created_at(),
    sa.CheckConstraint("name <> ''", name="has_name"),
)

# A version never changes. Adding or withdrawing spectra, or a calibration, makes the next.
library_version = sa.Table(
    "library_version",
    metadata,
    identity(),
    part_of("library"),
    required("number", sa.Integer),
    required("change", sa.Text),
    required("actor", sa.Text),
    required("spectrum_count", sa.Integer),
    # The multiply charged spectra with peaks: the N that scales alpha.
    required("searchable_count", sa.Integer),
    required("simulated", sa.Boolean),
    # The fit of the Weibull parameters, and what it was made from. NULL means the paper's.
    sa.Column("calibration", JSONB(none_as_null=True)),
    created_at(),
    sa.UniqueConstraint("library_id", "number"),
)

# A version's spectra as the search needs them, in pieces. It can be made again from the spectra.
library_index = sa.Table(
    "library_index",
    metadata,
    part_of("library_version", primary_key=True),
    required("part", sa.Integer, primary_key=True),
    required("content", sa.LargeBinary),
)

# Where some of a library's spectra came from. It is in the versions from `added_in` up to, but not
# including, `withdrawn_in`.
library_source = sa.Table(
    "library_source",
    metadata,
    identity(),
    part_of("library", index=True),
    required("description", sa.Text),
    sa.Column("project_id", sa.ForeignKey("project.id", ondelete="SET NULL"), index=True),
    # Of a file's content, if the source is one.
    sa.Column("content_sha256", sa.Text),
    required("simulated", sa.Boolean),
    # {"read": n, "kept": n, "dropped": {reason: n}}
    required("accounting", JSONB),
    required("added_in", sa.Integer),
    sa.Column("withdrawn_in", sa.Integer),
)

# A copy, so that a library outlasts the projects that it was built from.
library_spectrum = sa.Table(
    "library_spectrum",
    metadata,
    identity(sa.BigInteger),
    part_of("library_source", index=True),
    # The version that dropped it as redundant, while its source stayed.
    sa.Column("withdrawn_in", sa.Integer),
    required("title", sa.Text),
    sa.Column("scan_number", sa.Integer),
    sa.Column("retention_seconds", sa.Double),
    sa.Column("precursor_mz", sa.Double),
    required("charges", ARRAY(sa.Integer)),
    required("peak_count", sa.Integer),
    # Packed as those of `spectrum` are.
    required("mz", sa.LargeBinary),
    required("intensity", sa.LargeBinary),
)

# One filter's verdicts on a project's fragment spectra. It never changes.
filtered_set = sa.Table(
    "filtered_set",
    metadata,
    identity(),
    part_of("project"),
    required("name", sa.Text),
    # The filter: background, crf, top-n or quality.
    required("method", sa.Text),
    # In a chain, the set whose kept spectra and peaks were this one's input.
    sa.Column("parent_id", sa.ForeignKey("filtered_set.id"), index=True),
    sa.Column("library_version_id", sa.ForeignKey("library_version.id"), index=True),
    required("settings", JSONB),
    # The filter's counts: read = kept + removed, by reason.
    required("account", JSONB),
    required("software_version", sa.Text),
    required("simulated", sa.Boolean),
    required("actor", sa.Text),
    created_at(),
    binned_at(),
    sa.UniqueConstraint("project_id", "name"),
    sa.CheckConstraint("name <> ''", name="has_name"),
)

filtered_run = sa.Table(
    "filtered_run",
    metadata,
    part_of("filtered_set", primary_key=True),
    required("run_id", sa.ForeignKey("run.id"), primary_key=True, index=True),
    # Of the run's spectra: those that the filter judged, and those that it removed.
    required("screened", sa.Integer, server_default="0"),
    required("removed", sa.Integer, server_default="0"),
    # Of those judged: the ones that were compared with no library spectrum.
    required("no_distance", sa.Integer, server_default="0"),
    # {reason: spectra}. These are kept.
    required("not_screened", JSONB, server_default="{}"),
)

# A row for each spectrum of the input.
filtered_spectrum = sa.Table(
    "filtered_spectrum",
    metadata,
    part_of("filtered_set", primary_key=True),
    required("spectrum_id", sa.ForeignKey("spectrum.id"), primary_key=True, index=True),
    required("is_kept", sa.Boolean),
    # Why the filter could not judge it. It is then kept as it came.
    sa.Column("not_screened", sa.Text),
    # The nearest library spectrum; NULL if none has its precursor and charge.
    sa.Column("library_spectrum_id", sa.ForeignKey("library_spectrum.id"), index=True),
    sa.Column("distance", sa.Double),
    sa.Column("p_value", sa.Double),
    # The quality filter's score.
    sa.Column("quality", sa.Double),
    # A bit for each stored peak (numpy.packbits), set if the whole chain kept it. NULL keeps all.
    sa.Column("kept_peaks", sa.LargeBinary),
    required("kept_peak_count", sa.Integer),
    sa.CheckConstraint("not_screened IS NULL OR is_kept", name="unscreened_is_kept"),
)

# The set that an analysis was limited to, which cannot be deleted before it.
analysis_filter = sa.Table(
    "analysis_filter",
    metadata,
    part_of("analysis", primary_key=True),
    required("filtered_set_id", sa.ForeignKey("filtered_set.id"), index=True),
)
