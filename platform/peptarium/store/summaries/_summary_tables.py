"""What is derived from an analysis so that its pages need not read it whole.

`_summary_filling.py` fills them. A trigger deletes the rows of the large ones with the analysis.
"""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from peptarium.store._tables import metadata, part_of, required, unchecked_id

# A row for each distinct q-value of a level, with the sums of all rows up to it.
fdr_step = sa.Table(
    "fdr_step",
    metadata,
    *unchecked_id("analysis", sa.Integer, primary_key=True),
    required("level", sa.Text(collation="C"), primary_key=True),
    # Infinite for the rows whose FDR is not estimable.
    required("q_value", sa.Double, primary_key=True),
    required("targets", sa.Integer),
    required("decoys", sa.Integer),
    required("last_number", sa.Integer),
    sa.Column("lowest_score", sa.Double),
    sa.Column("estimated_fdr", sa.Double),
)

# At the analysis's own FDR and, if nothing passes there, at the lowest that it can reach.
analysis_cut = sa.Table(
    "analysis_cut",
    metadata,
    part_of("analysis", primary_key=True),
    required("fdr", sa.Double, primary_key=True),
    required("accepted", JSONB),
)

# The rest are at the analysis's own FDR.
analysis_tally = sa.Table(
    "analysis_tally",
    metadata,
    part_of("analysis", primary_key=True),
    required("name", sa.Text, primary_key=True),
    required("value", JSONB),
)

# Only for peptides that have an accepted PSM.
peptide_count = sa.Table(
    "peptide_count",
    metadata,
    *unchecked_id("analysis", sa.Integer, primary_key=True),
    required("peptide_number", sa.Integer, primary_key=True),
    *(required(name, sa.Integer) for name in ("psms", "psms_1", "psms_2", "psms_3")),
)

# Only for groups that have evidence.
group_count = sa.Table(
    "group_count",
    metadata,
    *unchecked_id("analysis", sa.Integer, primary_key=True),
    required("group_number", sa.Integer, primary_key=True),
    *(required(name, sa.Integer) for name in ("peptides", "own_peptides", "psms", "residues")),
)
