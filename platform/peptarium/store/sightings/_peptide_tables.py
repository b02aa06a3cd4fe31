"""Which analyses accepted which peptides in which runs. It is all derived from the analyses."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from peptarium.store._tables import metadata, required, unchecked_id

# Every peptidoform that an analysis ever accepted. Searches use its indexes, so that imports need
# not keep any on `peptidoform`. Like that table it is shared, and only a sighting may reveal a row.
seen_peptidoform = sa.Table(
    "seen_peptidoform",
    metadata,
    *unchecked_id("peptidoform", sa.BigInteger, primary_key=True, autoincrement=False),
    # The sequence, with I and J written as L.
    required("folded", sa.Text(collation="C"), index=True),
    sa.Column("mass", sa.Double, index=True),
    # A code for each three residues in a row of `folded`, by which a part of it is found.
    required("triplets", ARRAY(sa.SmallInteger)),
    sa.Index(None, "triplets", postgresql_using="gin"),
)

# A target peptidoform at one charge in one run, as one analysis accepted it at its own FDR.
# A trigger deletes the rows with their analysis.
peptide_sighting = sa.Table(
    "peptide_sighting",
    metadata,
    *unchecked_id("peptidoform", sa.BigInteger, primary_key=True),
    *unchecked_id("analysis", sa.Integer, primary_key=True, index=True),
    # One of the run's searches. Not the run's id, since a search can move to another run.
    *unchecked_id("search", sa.Integer, primary_key=True),
    required("charge", sa.Integer, primary_key=True),
    # The least of its PSMs.
    sa.Column("q_value", sa.Double),
    sa.Column("posterior_error", sa.Double),
    # Best first.
    required("psm_numbers", ARRAY(sa.Integer)),
)
