"""The quality of each run of an analysis, kept so that a trend need not read any PSMs."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from peptarium.store._tables import metadata, part_of, required

# At the analysis's own FDR. The counts are of accepted target PSMs, and NULL is unknown.
run_qc = sa.Table(
    "run_qc",
    metadata,
    part_of("analysis", primary_key=True),
    # The run's first search stands for it, because results follow their spectra to another run.
    part_of("search", primary_key=True, index=True),
    # MS2 scans, each once. NULL if the analysis had no spectra of the run.
    sa.Column("acquired", sa.Integer),
    # NULL if the FDR is not estimable.
    sa.Column("accepted", sa.Integer),
    sa.Column("peptides", sa.Integer),
    sa.Column("error_median_ppm", sa.Double),
    sa.Column("error_spread_ppm", sa.Double),
    required("with_charge", sa.Integer),
    required("doubly_charged", sa.Integer),
    sa.Column("with_missed_cleavage", sa.Integer),
    sa.Column("contaminants", sa.Integer),
    sa.Column("bsa", sa.Integer),
    # For the run's own page, as `qc._points` lays them out.
    required("scan_points", sa.LargeBinary),
    required("psm_points", sa.LargeBinary),
    required("leading_contaminants", JSONB),
)
