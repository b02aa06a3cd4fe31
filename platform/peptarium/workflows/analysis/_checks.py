"""Marking entrapment hits and diagnosing an analysis. Both come after all scores are final."""

import re
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from peptarium._errors import InputError
from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.methods.checks._account import EntrapmentDatabase
from peptarium.methods.checks._diagnostics import diagnose
from peptarium.methods.checks._entrapment import distinct_peptides
from peptarium.store.analyses._analyses import AnalysisRows
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._evidence import Evidence
from peptarium.workflows.analysis._protein_lookup import ProteinLookup
from peptarium.workflows.analysis._settings import AnalysisSettings

_GIVE_RATIO = "Give it with --set entrapment_ratio=NUMBER: entrapment peptides per sample peptide."
# What tells the second sequence of one accession from the first.
_VARIANT = re.compile(r"#\d+$")


def _matching(pattern: str, accessions: Iterable[str]) -> set[str]:
    search = re.compile(pattern).search
    return {accession for accession in accessions if search(_VARIANT.sub("", accession))}


def measure_entrapment(
    lookup: ProteinLookup, settings: AnalysisSettings
) -> EntrapmentDatabase | None:
    if (pattern := settings.entrapment) is None:
        if settings.entrapment_ratio is not None:
            raise InputError("Setting entrapment_ratio needs --entrapment PATTERN.")
        return None
    targets = lookup.proteins[~lookup.proteins["is_decoy"]]
    is_trap = targets.index.isin(_matching(pattern, targets.index))
    if is_trap.all() or not is_trap.any():
        raise InputError(
            f"--entrapment {pattern} matches {'all' if is_trap.any() else 'none'} of the "
            f"{len(targets):,} target accessions, such as {', '.join(targets.index[:3])}. Give a "
            "regular expression for just the proteins that cannot be in the sample."
        )
    database = EntrapmentDatabase(
        pattern=pattern,
        ratio=settings.entrapment_ratio or 0,
        entrapment_proteins=int(is_trap.sum()),
        sample_proteins=int((~is_trap).sum()),
    )
    if settings.entrapment_ratio is not None:
        return database
    in_fasta = targets["protein_id"].notna()
    if not in_fasta.any():
        raise InputError(
            f"Without the FASTA that was searched, the entrapment ratio is unknown. {_GIVE_RATIO}"
        )
    sample, traps = (
        distinct_peptides(map(fold_isoleucine, targets.loc[in_fasta & part, "sequence"]))
        for part in (~is_trap, is_trap)
    )
    # A peptide of both kinds of protein counts as the sample's, as a hit to it does.
    database.sample_peptides, database.entrapment_peptides = len(sample), len(traps - sample)
    if not database.sample_peptides or not database.entrapment_peptides:
        raise InputError(
            f"--entrapment {pattern}: the FASTA has no tryptic peptide that only the "
            f"{'entrapment' if sample else 'sample'} proteins hold, so there is no ratio. "
            f"{_GIVE_RATIO}"
        )
    database.ratio = database.entrapment_peptides / database.sample_peptides
    return database


def _with_entrapment(rows: AnalysisRows, lookup: ProteinLookup, pattern: str) -> AnalysisRows:
    """A hit is entrapment if all its proteins are. A decoy never is."""
    links = lookup.links
    traps = _matching(pattern, links["accession"].unique())
    elsewhere = links.loc[~links["accession"].isin(traps), "folded"]
    trapped = set(links["folded"]) - set(elsewhere)

    def marked(frame: pd.DataFrame, is_trap: pd.Series) -> pd.DataFrame:
        return frame.assign(is_entrapment=is_trap.astype(bool) & ~frame["is_decoy"].astype(bool))

    return replace(
        rows,
        psms=marked(rows.psms, rows.psms["folded"].isin(trapped)),
        peptides=marked(rows.peptides, rows.peptides["folded"].isin(trapped)),
        groups=marked(rows.groups, rows.groups["accessions"].map(traps.issuperset)),
    )


def check_rows(
    rows: AnalysisRows, evidence: Evidence, settings: AnalysisSettings, account: AnalysisAccount
) -> AnalysisRows:
    """The rows with their entrapment marks. The diagnostics go into the account."""
    if account.entrapment is not None:
        rows = _with_entrapment(rows, evidence.lookup, account.entrapment.pattern)
    kept = ["score", "is_decoy", "q_value", "posterior_error", "is_entrapment"]
    psms = rows.psms.filter(kept).assign(
        run=rows.psms["search_id"].map({s.id: s.run_name for s in evidence.searches}),
        peptide=pd.factorize(rows.psms["folded"])[0],
    )
    account.diagnostics = diagnose(
        psms, evidence.estimator.decoy_ratio, settings.fdr, settings.seed, account.entrapment
    )
    account.warnings += account.diagnostics.warnings
    return rows
