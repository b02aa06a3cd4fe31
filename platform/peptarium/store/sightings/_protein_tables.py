"""The proteins that analyses accept at their own FDR. All of it is derived from the analyses."""

import numpy as np
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from peptarium.store._tables import identity, metadata, part_of, required, unchecked_id

# In both, the least id of a run's searches stands for the run: a search may move to another.
RUN_PEPTIDE = np.dtype(
    [("search_id", "<i4"), ("peptide_id", "<i8"), ("spectra", "<i4"), ("is_own", "?")]
)
RUN_PROTEIN = np.dtype([("protein", "<i4"), ("spectra", "<i4"), ("is_alone", "?")])

# One protein, however its accession is spelt. Shared between projects, as its headers are.
named_protein = sa.Table(
    "named_protein", metadata, identity(), required("name", sa.Text(collation="C"), unique=True)
)

# Each distinct accession, description and sequence that an analysis has listed.
protein_header = sa.Table(
    "protein_header",
    metadata,
    identity(),
    required("digest", sa.BigInteger, unique=True),
    *unchecked_id("named_protein", sa.Integer, index=True),
    required("accession", sa.Text),
    sa.Column("entry_name", sa.Text(collation="C"), index=True),
    sa.Column("gene", sa.Text),
    required("description", sa.Text),
    required("sequence", sa.Text),
    required("terms", ARRAY(sa.Text)),
    sa.Index(
        "protein_header_terms_idx",
        sa.text("array_to_tsvector(terms)"),
        postgresql_using="gin",
        # Every search reads this list of recent additions from end to end.
        postgresql_with={"gin_pending_list_limit": 256},
    ),
)

protein_sighting = sa.Table(
    "protein_sighting",
    metadata,
    *unchecked_id("protein_header", sa.Integer, primary_key=True),
    *unchecked_id("analysis", sa.Integer, primary_key=True, index=True),
    # Of a subset protein, the first accepted group of its family.
    required("group_number", sa.Integer, primary_key=True),
    # It holds some of a family's peptides, but is not needed to explain them.
    required("is_subset", sa.Boolean),
    # Its group has no other protein, unless of the same sequence.
    required("is_alone", sa.Boolean),
)

group_evidence = sa.Table(
    "group_evidence",
    metadata,
    *unchecked_id("analysis", sa.Integer, primary_key=True),
    required("group_number", sa.Integer, primary_key=True),
    # Records of RUN_PEPTIDE.
    required("peptides", sa.LargeBinary),
)

# A row for each run of an analysis, even if nothing was seen in it.
run_proteins = sa.Table(
    "run_proteins",
    metadata,
    part_of("analysis", primary_key=True),
    *unchecked_id("search", sa.Integer, primary_key=True),
    # Records of RUN_PROTEIN, by `named_protein`.
    required("proteins", sa.LargeBinary),
)

# What a search of each analysed FASTA could have found.
database_name = sa.Table(
    "database_name",
    metadata,
    *unchecked_id("sequence_database", sa.Integer, primary_key=True),
    required("name", sa.Text(collation="C"), primary_key=True),
)
