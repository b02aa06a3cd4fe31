"""The tables of CLASP. They annotate an analysis, go where it goes, and never change."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from peptarium.store._tables import created_at, identity, metadata, part_of, required

# One comparison of an analysis's rejected spectra with those that it accepts at `fdr`.
clasp = sa.Table(
    "clasp",
    metadata,
    identity(),
    part_of("analysis", index=True),
    required("fdr", sa.Double),
    required("settings", JSONB),
    # A ClaspAccount: the tolerances and threshold used, and the counts found and due to chance.
    required("account", JSONB),
    required("software_version", sa.Text),
    required("actor", sa.Text),
    created_at(),
)

# A rejected spectrum and its accepted partner. PSM numbers are those of the analysis.
clasp_finding = sa.Table(
    "clasp_finding",
    metadata,
    part_of("clasp", primary_key=True),
    required("number", sa.Integer, primary_key=True),
    required("kind", sa.Text),
    sa.Column("modification", sa.Text),
    required("run", sa.Text),
    required("spectrum", sa.Text),
    required("spectrum_id", sa.ForeignKey("spectrum.id"), index=True),
    required("charge", sa.Integer),
    # NULL for a spectrum without a hit.
    sa.Column("psm_number", sa.Integer),
    required("accepted_psm_number", sa.Integer),
    required("similarity", sa.Double),
    required("shared_peaks", sa.Integer),
    # The spectrum's observed mass less the accepted peptidoform's calculated one.
    required("shift_da", sa.Double),
    sa.CheckConstraint("similarity BETWEEN 0 AND 1", name="similarity_is_a_share"),
    sa.CheckConstraint("(kind = 'modified') = (modification IS NOT NULL)", name="names_its_shift"),
)
