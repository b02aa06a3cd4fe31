"""The whole pipeline of Grossmann 2007, from an analysis's unassigned spectra to new proteins."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd
import sqlalchemy as sa

from peptarium._version import __version__
from peptarium._wording import count, listed, percent
from peptarium.methods.homology._database import ProteinDatabase
from peptarium.methods.homology._search import HIT_COLUMNS, Homologies
from peptarium.store._archive import Transaction
from peptarium.store._locks import Lock, hold
from peptarium.store.discovery import _discoveries
from peptarium.workflows._progress import Progress
from peptarium.workflows._summary import Summary, existing_analysis
from peptarium.workflows.discovery._account import ROUTES, DiscoveryAccount, RunAccount
from peptarium.workflows.discovery._checks import checked_summary
from peptarium.workflows.discovery._discovery import Discovery
from peptarium.workflows.discovery._filters import filter_spectra
from peptarium.workflows.discovery._funnel import Funnel
from peptarium.workflows.discovery._groups import Grouped, group_findings, searched_proteins
from peptarium.workflows.discovery._inputs import Inputs
from peptarium.workflows.discovery._other_tools import join_others, no_sequences
from peptarium.workflows.discovery._sequences import Sequenced, sequence_runs, unknown_residues
from peptarium.workflows.discovery._settings import DiscoverySettings
from peptarium.workflows.homology._proteins import database_of


class _Searched(NamedTuple):
    """A run's sequences, numbered through the whole discovery by their index, and their hits."""

    sequenced: Sequenced
    found: Homologies


def _search_runs(
    connection: sa.Connection,
    funnel: Funnel,
    others: pd.DataFrame,
    database: ProteinDatabase,
    settings: DiscoverySettings,
    progress: Progress,
) -> Iterator[_Searched]:
    first = 1
    for sequenced in sequence_runs(connection, funnel, others, settings, progress):
        sequences = sequenced.sequences
        sequences.index = pd.RangeIndex(first, first := first + len(sequences))
        with progress.step(f"Searching for homologues of {sequenced.run}"):
            query = sequences[sequences["is_reliable"]]
            found = settings.homology.search(query, database, sequenced.fragment_tolerance)
        yield _Searched(sequenced, found)


def _ids(frame: pd.DataFrame) -> pd.Series:
    return frame["spectrum"].astype("int64")


def _settle_fates(
    funnel: Funnel,
    sequences: pd.DataFrame,
    searched: list[_Searched],
    grouped: Grouped,
    settings: DiscoverySettings,
) -> None:
    hit = [spectrum for one in searched for spectrum in _ids(one.found.hits)]
    queries = [query for one in searched for query in one.found.queries]
    glycine = [int(spectrum) for query in queries for spectrum in query.lost_to_glycines]
    funnel.keep_only(_ids(sequences), "unsequenced")
    funnel.keep_only(_ids(sequences[sequences["is_reliable"]]), "unreliable")
    funnel.keep_only([*hit, *glycine], "no_hit")
    if settings.homology.glycine_filter:
        funnel.stop("glycine", glycine)
    if settings.min_peptides > 1:
        funnel.keep_only(_ids(grouped.hits), "one_peptide")
    # A spectrum that a known protein explains is not counted as a new one's.
    funnel.stop("known", _ids(grouped.hits[grouped.hits["route"] == "both"]))
    funnel.stop("new", _ids(grouped.hits))
    assert funnel.left.empty


def _run_account(funnel: Funnel, run: str, searched: _Searched | None) -> RunAccount:
    account = RunAccount(run=run, fates=funnel.counts(run))
    if searched is None:
        return account
    account.fragment_tolerance = searched.sequenced.fragment_tolerance
    account.adapted_to = searched.sequenced.adapted_to
    for query in searched.found.queries:
        at_least = query.random_scores.chances.tolist()
        account.query_peptides, account.threshold = query.peptides, query.threshold
        account.random_scores = list(range(len(at_least) - 1))
        account.random_exceedance = at_least[1:]
    return account


def _warnings(summary: Summary, searched: pd.DataFrame, sequences: pd.DataFrame) -> Iterator[str]:
    if not summary.cut.psms.targets:
        remedy = f" Set fdr to {summary.reachable.fdr:g}." if summary.reachable else ""
        yield (
            f"The analysis accepts nothing at {percent(summary.cut.fdr)} FDR, so every spectrum "
            f"counts as unassigned, and every protein as new.{remedy}"
        )
    if unknown := int((searched["sequence"] == "").sum()):
        yield (
            f"The analysis has no sequence for {count(unknown, 'protein')}, whose homologues may "
            "therefore count as new. Import the FASTA that was searched, and analyse again."
        )
    if not sequences["is_reliable"].any():
        yield "No spectrum has a reliable sequence, so the query is empty and nothing was searched."


def _parts(
    funnel: Funnel, sequences: pd.DataFrame, searched: list[_Searched], grouped: Grouped
) -> _discoveries.Parts:
    queries = [(q.run, q.ms_blast) for one in searched for q in one.found.queries]
    stored = sequences.assign(
        number=sequences.index,
        spectrum_id=_ids(sequences),
        charge=sequences["charge"].where(sequences["charge"] != 0),
        probabilities=sequences["probabilities"].map(lambda its: list(map(float, its))),
        gap_positions=sequences["gaps"].map(lambda gaps: [int(at) for at, _ in gaps]),
        gap_masses=sequences["gaps"].map(lambda gaps: [float(mass) for _, mass in gaps]),
    )
    return _discoveries.Parts(
        funnel.spectra.reset_index(),
        stored,
        pd.DataFrame(queries, columns=["run", "ms_blast"]),
        grouped.groups,
        grouped.proteins,
        grouped.hits.assign(sequence_number=grouped.hits["row"]),
    )


def run_discovery(
    transaction: Transaction, inputs: Inputs, settings: DiscoverySettings, progress: Progress
) -> Discovery:
    """Stores the result beside the analysis, which stays as it is."""
    connection = transaction.connection
    project_id = existing_analysis(connection, settings.analysis).project_id
    hold(connection, Lock.PROJECT, project_id)
    summary = checked_summary(connection, settings)
    with progress.step("Finding the unassigned spectra"):
        funnel = Funnel(connection, summary)
        others = join_others(connection, funnel, inputs.others)
        funnel.warnings += unknown_residues(connection, funnel, settings.denovo)
    sets = filter_spectra(transaction, project_id, funnel, settings, progress)
    database = database_of(inputs.proteins)
    searched = list(_search_runs(connection, funnel, others, database, settings, progress))
    sequences = pd.concat([no_sequences(), *(one.sequenced.sequences for one in searched)])
    no_hits = pd.DataFrame(columns=list(HIT_COLUMNS)).astype(HIT_COLUMNS)
    hits = pd.concat([no_hits, *(one.found.hits for one in searched)], ignore_index=True)
    with progress.step("Grouping homologous proteins"):
        known = searched_proteins(connection, summary.cut, set(hits["protein"]))
        grouped = group_findings(hits, inputs.proteins, known, settings.min_peptides)
    _settle_fates(funnel, sequences, searched, grouped, settings)

    by_run = {one.sequenced.run: one for one in searched}
    runs = [_run_account(funnel, run, by_run.get(run)) for run in funnel.run_ids]
    tools = sequences.assign(tool=sequences["tool"].str.split("+")).explode("tool")
    warnings = dict.fromkeys([*_warnings(summary, known, sequences), *funnel.warnings])
    background = sets[0] if settings.library is not None else None
    account = DiscoveryAccount(
        fates=funnel.counts(),
        runs=runs,
        groups={route: int((grouped.groups["route"] == route).sum()) for route in ROUTES},
        fasta_proteins=len(inputs.proteins),
        fasta_residues=database.residues,
        library=background.settings["library"] if background else None,
        other_results={file.name: file.checksums.content for file in inputs.others},
        fragment_tolerance=listed(run.fragment_tolerance for run in runs if run.fragment_tolerance),
        adapted_to=sum({run.fragment_tolerance: run.adapted_to for run in runs}.values()),
        tools={str(tool): its.nunique() for tool, its in tools.groupby("tool")["spectrum"]},
        warnings=[text for text in warnings if text != summary.why_nothing_passes],
    )
    discovery_id = _discoveries.add_discovery(
        connection,
        _parts(funnel, sequences, searched, grouped),
        analysis_id=settings.analysis,
        fdr=summary.cut.fdr,
        fasta_name=inputs.fasta.name,
        fasta_sha256=inputs.fasta.checksums.content,
        library_version_id=background and background.library_version_id,
        filtered_set_id=sets[-1].id if sets else None,
        settings=settings.model_dump(mode="json") | {"library": account.library},
        account=account.model_dump(mode="json"),
        software_version=__version__,
        simulated=inputs.fasta.simulated or any(row.simulated for row in (summary.analysis, *sets)),
        actor=transaction.actor,
    )
    what = f"discovery {discovery_id}, on analysis {settings.analysis}"
    transaction.audit("ran", what, project_id)
    stored = Discovery.numbered(connection, settings.analysis, discovery_id)
    assert stored is not None
    return stored
