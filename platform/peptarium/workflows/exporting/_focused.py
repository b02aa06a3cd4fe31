"""The focused database: the identified proteins with their variants, and decoys for them."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import BinaryIO

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import count, listed
from peptarium.formats._catalogue import SIMULATED_MARK
from peptarium.formats._fasta import write_proteins
from peptarium.formats._records import Protein
from peptarium.methods._decoy_proteins import shared_peptides, shuffled_decoys
from peptarium.store.analyses import _exports
from peptarium.workflows._summary import Summary
from peptarium.workflows.analysis._focused_search import DECOY_DESCRIPTION, KEPT_DESCRIPTION
from peptarium.workflows.exporting._searches import SearchedRun

DECOY_PREFIX = "DECOY_"
# By the start of an enzyme's name: the residues that it cuts beside, K and R aside.
_OTHER_SITES = {"chymo": "FWYL", "aspn": "D", "gluc": "DE", "v8": "DE", "cnbr": "M", "pepsin": "FL"}
_NEEDS_FASTA = "Analyse again with the FASTA that was searched."


@dataclass(frozen=True)
class FocusedDatabase:
    entries: list[Protein]
    warnings: list[str]

    def write(self, file: BinaryIO) -> int:
        text = io.StringIO()
        write_proteins(text, self.entries)
        file.write(text.getvalue().encode())
        return len(self.entries)


def _sites(runs: Sequence[SearchedRun]) -> str:
    enzymes = {p.enzyme.name for run in runs for p in run.searches.values() if p.enzyme}
    names = ["".join(filter(str.isalnum, name.lower())) for name in enzymes]
    return "KR" + "".join(
        sites for start, sites in _OTHER_SITES.items() if any(n.startswith(start) for n in names)
    )


def _members(connection: sa.Connection, summary: Summary, decoys: bool) -> list[Protein]:
    found: dict[str, Protein] = {}
    for name, description, sequence in _exports.family_members(connection, summary.cut, decoys):
        accession = "_".join(name.split())
        found.setdefault(accession, Protein(accession, " ".join(description.split()), sequence))
    return list(found.values())


def _some(proteins: Iterable[Protein]) -> str:
    names = [protein.accession for protein in proteins]
    return listed([*names[:3], *[count(len(names) - 3, "other")] * (len(names) > 3)])


def _targets(connection: sa.Connection, summary: Summary, warnings: list[str]) -> list[Protein]:
    members = _members(connection, summary, decoys=False)
    if not members:
        why = summary.why_nothing_passes or "Give a looser --fdr."
        raise InputError(f"Analysis {summary.analysis.id} accepts no protein to focus on. {why}")
    lacking = [protein for protein in members if not protein.sequence]
    if lacking and (not summary.account.databases or len(lacking) == len(members)):
        raise InputError(
            f"Analysis {summary.analysis.id} has no sequence for {_some(lacking)}. {_NEEDS_FASTA}"
        )
    if lacking:
        warnings.append(f"Left out {_some(lacking)}, which the FASTA lacks.")
    if not summary.account.databases:
        warnings.append(f"Only the variants that the engines listed are included. {_NEEDS_FASTA}")
    return [protein for protein in members if protein.sequence]


def _with_first_decoys(
    connection: sa.Connection, summary: Summary, fresh: list[Protein], warnings: list[str]
) -> list[Protein]:
    """Decoys that were selected as the targets were stand for the false targets among those.

    They replace the decoys of the weakest targets, so that both halves stay equal in size.
    """
    passing = _members(connection, summary, decoys=True)
    if lacking := [protein for protein in passing if not protein.sequence]:
        raise InputError(
            f"The decoys of the first search cannot be kept: no FASTA holds {_some(lacking)}. "
            "Search a FASTA that has the decoys in it, or leave out --keep-decoys."
        )
    if not passing:
        warnings.append("No decoy group passed the cut, so there was none to keep.")
    excess, fresh = sum(len(protein.sequence) for protein in passing), list(fresh)
    for decoy in fresh[::-1]:
        if excess > 0 and len(decoy.sequence) < 2 * excess:
            fresh.remove(decoy)
            excess -= len(decoy.sequence)
    description = f"{KEPT_DESCRIPTION} analysis {summary.analysis.id}"
    kept = [Protein(f"{DECOY_PREFIX}kept_{p.accession}", description, p.sequence) for p in passing]
    return fresh + kept


def focused_database(
    connection: sa.Connection, summary: Summary, runs: Sequence[SearchedRun], keep_decoys: bool
) -> FocusedDatabase:
    warnings: list[str] = []
    targets = _targets(connection, summary, warnings)
    sequences = [protein.sequence for protein in targets]
    shuffled = shuffled_decoys(sequences, summary.analysis.settings["seed"], _sites(runs))
    description = f"{DECOY_DESCRIPTION} analysis {summary.analysis.id}"
    decoys = [
        Protein(DECOY_PREFIX + target.accession, description, sequence)
        for target, sequence in zip(targets, shuffled, strict=True)
    ]
    if shared := shared_peptides(sequences, shuffled):
        warnings.append(
            f"No shuffle could tell {count(len(shared), 'peptide')} from a target's, such as "
            f"{min(shared)}. A hit to one counts as a target."
        )
    if keep_decoys:
        decoys = _with_first_decoys(connection, summary, decoys, warnings)
    else:
        warnings.append(
            "A second search of the same spectra against this database understates its FDR: a "
            "false protein in it was chosen for matching them, and no decoy was. --keep-decoys "
            "adds the decoys that passed the first search."
        )
    entries = targets + decoys
    if summary.analysis.simulated:
        entries = [p._replace(description=f"{p.description} [{SIMULATED_MARK}]") for p in entries]
    return FocusedDatabase(entries, warnings)
