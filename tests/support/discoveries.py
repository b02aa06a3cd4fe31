"""A small discovery with made-up findings, stored without running the pipeline."""

from collections import Counter

import pandas as pd

from peptarium.store.discovery import _discoveries
from peptarium.workflows.discovery._account import FATES, DiscoveryAccount, RunAccount

_SPECTRA = """
    SELECT s.id, r.name, coalesce(s.native_id, s.title) FROM spectrum s
    JOIN imported_file f ON f.id = s.imported_file_id JOIN run r ON r.id = f.run_id
    JOIN analysis a ON a.project_id = f.project_id
    WHERE a.id = :analysis AND s.ms_level = 2 ORDER BY s.id
"""
_STOPPED = ["new", "new", "known", "no_hit", "unreliable", "low_quality"]
_PEPTIDES = ["LVNELTEFAK", "YLYELAR", "AEFVEVTK", "HHWWCCMMK", "GGSAK"]


def _table(columns, *rows):
    frame = pd.DataFrame(rows, columns=columns.split())
    return frame.assign(number=range(1, len(frame) + 1))


def _parts(spectra, name):
    sequences = pd.DataFrame(
        {
            "number": range(1, 6),
            "spectrum_id": spectra["spectrum_id"][:5],
            "sequence": _PEPTIDES,
            "peptidoform": [_PEPTIDES[0], "X[+200.116]YLYELAR", *_PEPTIDES[2:]],
            "probabilities": [[0.9 - at / 50 for at in range(len(p))] for p in _PEPTIDES],
            "gap_positions": [[], [0], [], [], []],
            "gap_masses": [[], [200.116], [], [], []],
            "reliability": [0.8, 0.8, 0.8, 0.7, 0.2],
            "is_reliable": [True] * 4 + [False],
        }
    ).assign(charge=2, precursor_mz=582.319, tool="peptarium", rank=1)
    groups = _table(
        "route accession description peptides spectra best_score",
        ("homology", f"{name}_NEW", "A new protein", 2, 2, 71.0),
        ("both", f"{name}_KNOWN", "A known protein", 1, 1, 62.0),
        ("database", f"{name}_ALONE", "Without a homologue", 0, 0, None),
    )
    proteins = _table(
        "group_number source accession description sequence peptides spectra best_score",
        (1, "homology", f"{name}_NEW", "A new protein", "MKLVNEVTEFAKSLYLYEIARGG", 2, 2, 71.0),
        (2, "homology", f"{name}_KNOWN", "A known protein", "MRAEFVEVTKW", 1, 1, 62.0),
        (2, "database", f"{name}_OWN", "Its homologue", "MRAEFVEISKW", 3, 4, None),
        (3, "database", f"{name}_ALONE", "Without a homologue", "MSTNPKPQR", 2, 2, None),
    )
    hits = _table(
        "sequence_number protein_number start end score query query_start aligned_query "
        "aligned_protein",
        (1, 1, 2, 12, 71.0, "BLVNELTEFAK", 1, "BLVNELTEFAK", "KLVNEVTEFAK"),
        (2, 1, 15, 21, 61.0, "BXXYLYELAR", 4, "YLYELAR", "YLYEIAR"),
        (3, 2, 2, 10, 62.0, "BAEFVEVTK", 1, "BAEFVEVTK", "RAEFVEVTK"),
    )
    queries = _table("run ms_blast", (spectra["run"][0], "-".join(hits["query"])))
    return _discoveries.Parts(spectra, sequences, queries, groups, proteins, hits)


def a_discovery(site, analysis_id=1, name="RELATED"):
    """Groups 1 to 3 are found by homology, both and the database; hits are 1 to 3. Gives its id."""
    rows = [tuple(row) for row in site.sql(_SPECTRA, analysis=analysis_id)]
    spectra = pd.DataFrame(rows, columns=["spectrum_id", "run", "spectrum"])
    spectra["fate"] = _STOPPED + ["assigned"] * (len(spectra) - len(_STOPPED))

    def counted(fates):
        counts = Counter(fates)
        return {fate: counts[fate] for fate in FATES if fate not in ("excluded", "background")}

    runs = [RunAccount(run=run, fates=counted(own)) for run, own in spectra.groupby("run")["fate"]]
    runs[0].query_peptides, runs[0].threshold = 4, 60.0
    runs[0].random_scores = [float(score) for score in range(40, 80)]
    runs[0].random_exceedance = [1 - 0.95 ** (1.4 ** (60 - score)) for score in range(40, 80)]
    account = DiscoveryAccount(
        fates=counted(spectra["fate"]),
        runs=runs,
        groups={"homology": 1, "both": 1, "database": 1},
        fasta_proteins=2,
        fasta_residues=34,
        fragment_tolerance="0.5Da",
        tools={"peptarium": 5},
    )
    with site.archive() as archive, archive.transaction() as transaction:
        return _discoveries.add_discovery(
            transaction.connection,
            _parts(spectra, name),
            analysis_id=analysis_id,
            fdr=0.01,
            fasta_name=f"{name}.fasta",
            fasta_sha256="0" * 64,
            settings={"analysis": analysis_id, "min_peptides": 1, "homology": {"p_value": 0.05}},
            account=account.model_dump(mode="json"),
            software_version="test",
            simulated=True,
            actor="test",
        )
