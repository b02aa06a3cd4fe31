"""Figure 4 of Grossmann et al. (2007): sequence known spectra once, and search at each distance."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from typing import NamedTuple, Self

import pandas as pd
import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import count, listed, percent
from peptarium.formats._records import Protein
from peptarium.methods.denovo._sequencing import sequence_spectra
from peptarium.methods.homology import _judging
from peptarium.methods.homology._counterparts import counterparts
from peptarium.methods.homology._database import ProteinDatabase
from peptarium.methods.homology._grouping import group_proteins
from peptarium.methods.homology._mutation import mutate
from peptarium.store.analyses import _analyses
from peptarium.store.imported import _proteins
from peptarium.workflows._progress import Progress
from peptarium.workflows._summary import Summary, existing_analysis
from peptarium.workflows.homology._proteins import read_targets, target_proteins
from peptarium.workflows.validation._known import KnownSpectra
from peptarium.workflows.validation._outcome import Point, Validation
from peptarium.workflows.validation._settings import AnalysisValidationSettings, ValidationSettings

# Below this, a share near a half is uncertain by more than a tenth.
_FEW_SPECTRA = 100


class Proteome(NamedTuple):
    """`sequences` are the targets, by accession."""

    name: str
    sequences: pd.Series

    @classmethod
    def of(cls, name: str, targets: Sequence[Protein]) -> Self:
        by_accession = {protein.accession: protein.sequence for protein in targets}
        return cls(name, pd.Series(by_accession, dtype=object))

    @classmethod
    def read(cls, fasta: Path) -> Self:
        return cls.of(fasta.name, read_targets(fasta))


def checked_summary(
    connection: sa.Connection, settings: AnalysisValidationSettings, project_id: int | None = None
) -> Summary:
    analysis = existing_analysis(connection, settings.analysis, project_id)
    summary = Summary.load(connection, analysis.id, settings.fdr)
    if not summary.cut.psms.targets:
        remedy = f" Set the FDR to {summary.reachable.fdr:g}." if summary.reachable else ""
        raise InputError(
            f"Analysis {analysis.id} accepts nothing at {percent(summary.cut.fdr)} FDR, so no "
            f"peptide is known.{remedy}"
        )
    return summary


def proteome_of(connection: sa.Connection, analysis_id: int) -> Proteome:
    files = [f for f in _analyses.list_inputs(connection, analysis_id) if f.sequence_database_id]
    if not files:
        raise InputError(
            f"Analysis {analysis_id} has no FASTA to mutate. Import the one that was searched and "
            "analyse again, or give it as --fasta."
        )
    entries = pd.concat(_proteins.load_proteins(connection, f.sequence_database_id) for f in files)
    name = listed(file.name for file in files)
    proteins = map(Protein, entries["accession"], entries["description"], entries["sequence"])
    return Proteome.of(name, target_proteins(proteins, name))


@dataclass(frozen=True)
class _Trial:
    """`runs` has each run's reliable sequences, and the fragment tolerance they were read with."""

    known: pd.DataFrame
    own: Proteome
    runs: list[tuple[pd.DataFrame, str]]
    settings: ValidationSettings

    def search(
        self, proteome: Proteome, places: pd.DataFrame, pam: int | None, identity: float | None
    ) -> Point:
        proteins = proteome.sequences
        database = ProteinDatabase(proteins.index.tolist(), proteins.tolist())
        found = [self.settings.homology.search(run, database, by) for run, by in self.runs]
        hits = _judging.judged(pd.concat(run.hits for run in found), self.known, places)
        thresholds = [query.threshold for run in found for query in run.queries]
        spectra, tied = _judging.tally_spectra(hits, self.known)
        hit_proteins = proteins[hits["protein"].unique()].to_dict()
        any_peptide, two_peptides = (
            _judging.tally_proteins(
                hits, group_proteins(hits, hit_proteins, least_peptides=least), self.known
            )
            for least in (1, 2)
        )
        return Point(
            database=proteome.name,
            pam=pam,
            identity=identity,
            threshold=mean(thresholds) if thresholds else None,
            spectra=spectra,
            tied_spectra=tied,
            near_misses=_judging.count_near_misses(hits, self.known, self.own.sequences, proteins),
            proteins=any_peptide,
            two_peptides=two_peptides,
        )


def _sequenced(
    spectra: KnownSpectra, known: pd.DataFrame, settings: ValidationSettings, progress: Progress
) -> list[tuple[pd.DataFrame, str]]:
    """The sequencer is given no peptide to adapt to, and knows the spectra by number."""
    runs = []
    for run, rows in known.groupby("run", sort=False):
        with progress.step(f"Sequencing {run}"):
            peaks = [spectra.spectra[number] for number in rows.index]
            found = sequence_spectra(peaks, rows["spectrum"].tolist(), str(run), settings.denovo)
        runs.append((found[found["is_reliable"]], found.attrs["fragment_tolerance"]))
    return runs


def validate(
    spectra: KnownSpectra,
    proteome: Proteome,
    settings: ValidationSettings,
    progress: Progress,
    relatives: Sequence[Proteome] = (),
) -> Validation:
    """`proteome` is the spectra's own species, and `relatives` are real ones to try as well."""
    labels = pd.DataFrame({"run": spectra.runs, "peptide": spectra.peptides})
    places = _judging.places_of(labels["peptide"], proteome.sequences)
    if places.empty:
        raise InputError(
            f"{proteome.name} holds none of the known peptides of {spectra.source}. Give the FASTA "
            "of their own species as --fasta, and another species' as --relative."
        )
    sources = labels["peptide"].map(_judging.source_proteins(places))
    known = labels.assign(spectrum=labels.index.astype(str), source=sources).dropna()
    left_out = spectra.left_out.copy()
    left_out["whose peptide is not in the FASTA"] = len(labels) - len(known)
    trial = _Trial(known, proteome, _sequenced(spectra, known, settings, progress), settings)
    points = []
    for pam in sorted(set(settings.pam)):
        with progress.step(f"Searching at PAM {pam}"):
            mutated, unchanged = mutate(proteome.sequences.tolist(), pam, settings.seed)
            distant = Proteome(f"PAM {pam}", pd.Series(mutated, proteome.sequences.index, object))
            points.append(trial.search(distant, places, pam, unchanged))
    for relative in relatives:
        with progress.step(f"Searching {relative.name}"):
            its_places, identity = counterparts(places, proteome.sequences, relative.sequences)
            points.append(trial.search(relative, its_places, None, identity))
    warnings = list(spectra.warnings)
    if len(known) < _FEW_SPECTRA:
        warnings.append(
            f"With only {count(len(known), 'known spectrum', 'known spectra')}, the figures are "
            "rough. Try other seeds, or add runs."
        )
    return Validation(
        source=spectra.source,
        fasta=proteome.name,
        seed=settings.seed,
        spectra_read=len(known) + left_out.total(),
        left_out=+left_out,
        known_spectra=len(known),
        known_proteins=known["source"].nunique(),
        reliable_spectra=sum(run["spectrum"].nunique() for run, _ in trial.runs),
        points=points,
        warnings=warnings,
    )
