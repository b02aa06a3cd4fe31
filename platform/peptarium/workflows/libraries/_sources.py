"""The spectra that a curator chooses: files, runs, part of an analysis or of a filtered set."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import count, percent
from peptarium.formats._catalogue import SPECTRUM_READERS
from peptarium.formats._records import Spectrum
from peptarium.store._rows import Row
from peptarium.store.filtering import _filtered_sets, _library_choices
from peptarium.store.imported import _projects
from peptarium.store.imported._spectrum_sets import SpectrumIds, with_ids
from peptarium.workflows._summary import Summary, existing_analysis
from peptarium.workflows.filtering._sets import named_set
from peptarium.workflows.importing._input_files import Discovery, FoundFile
from peptarium.workflows.libraries._settings import AddSettings, ChoiceSettings

Kind: TypeAlias = Literal["file", "run", "analysis", "filtered set"]

NOTHING_CHOSEN = "No spectra are chosen. Give files, or choose among those of a project."
_PROTEINS_SHOWN = 12


@dataclass(frozen=True)
class Source:
    """`left_out` counts, by reason, what the source has but cannot give."""

    kind: Kind
    description: str
    simulated: bool
    spectra: FoundFile | SpectrumIds
    left_out: Counter[str] = field(default_factory=Counter)
    notes: tuple[str, ...] = ()

    def facts(self, project_id: int | None) -> dict[str, object]:
        """They outlast the project, and decide who may read the description and the notes."""
        return {"kind": self.kind, "project_id": project_id, "notes": list(self.notes)}


def fragment_records(file: FoundFile, left_out: Counter[str]) -> Iterator[Spectrum]:
    for record in SPECTRUM_READERS[file.format](file.source()):
        if record.ms_level > 1:
            yield record
        else:
            left_out["not a fragment spectrum"] += 1


def _file_sources(found: Discovery | None) -> tuple[list[Source], list[str]]:
    """With a note on each file that is passed over."""
    if found is None:
        return [], []
    files = [file for file in found.files if file.format in SPECTRUM_READERS]
    others = [file.name for file in found.files if file.format not in SPECTRUM_READERS]
    if others and not files:
        raise InputError(f"{others[0]} holds no spectra. Give files such as mzML or MGF.")
    notes = [f"Skipped, it holds no spectra: {name}" for name in others]
    notes += [f"Skipped, {file.reason}: {file.name}" for file in found.skipped]
    return [Source("file", file.name, file.simulated, file) for file in files], notes


def _run_sources(
    connection: sa.Connection, project_id: int, names: tuple[str, ...]
) -> Iterator[Source]:
    files = _projects.list_files(connection, project_id)
    runs = {run.name: run for run in _projects.list_runs(connection, project_id) if run.ms2_count}
    for name in dict.fromkeys(names):
        if name not in runs:
            remedy = f"Use {', '.join(runs)}." if runs else "Import some first."
            raise InputError(f"The project has no fragment spectra of a run {name!r}. {remedy}")
        simulated = any(file.simulated for file in files if file.run_id == runs[name].id)
        ids = _filtered_sets.fragment_spectra([runs[name].id])
        yield Source("run", f"Run {name}", simulated, ids)


def _matching_proteins(
    connection: sa.Connection, analysis_id: int, accessions: set[str], pattern: str | None
) -> dict[str, str]:
    if pattern is None:
        return {}
    described = _library_choices.protein_descriptions(connection, analysis_id)
    search = re.compile(pattern, re.IGNORECASE).search
    texts = {accession: described.get(accession, "") for accession in sorted(accessions)}
    return {name: text for name, text in texts.items() if search(name) or search(text)}


def _name_proteins(proteins: dict[str, str]) -> str:
    names = [
        f"{name} {text.partition(' OS=')[0][:60]}".rstrip(" .") for name, text in proteins.items()
    ]
    more = len(names) - _PROTEINS_SHOWN
    listed = "; ".join(names[:_PROTEINS_SHOWN]) + (f"; and {more:,} more" if more > 0 else "")
    return f"The pattern matches {count(len(names), 'protein')}{': ' if names else ''}{listed}."


def _analysis_source(
    connection: sa.Connection, analysis: Row, settings: ChoiceSettings, matching: bool
) -> Source:
    """The accepted PSMs with a protein that matches the pattern, or else all the others."""
    summary = Summary.load(connection, analysis.id, settings.fdr)
    if not (psms := _library_choices.accepted_psms(connection, summary.cut)):
        reachable = summary.reachable
        remedy = f" To take those, give {reachable.fdr:g} as the FDR (--fdr)." if reachable else ""
        raise InputError(f"Analysis {analysis.id}: {summary.why_nothing_passes}{remedy}")
    pattern, at_fdr = settings.proteins, f"at {percent(summary.cut.fdr)} FDR"
    accessions = {accession for psm in psms for accession in psm.proteins}
    proteins = _matching_proteins(connection, analysis.id, accessions, pattern)
    chosen = [psm for psm in psms if proteins.keys().isdisjoint(psm.proteins) != matching]
    if not chosen:
        raise InputError(
            f"{'None' if matching else 'Each'} of the {count(len(psms), 'PSM')} that analysis "
            f"{analysis.id} accepts {at_fdr} has a protein that matches {pattern!r}. The "
            "pattern is looked for in accessions and descriptions; its protein table shows them."
        )
    ids = {psm.spectrum_id for psm in chosen} - {None}
    if not ids:
        raise InputError(f"The PSMs of analysis {analysis.id} have no spectra. Import those first.")
    which = f", {'of' if matching else 'less'} proteins matching {pattern}" if pattern else ""
    return Source(
        "analysis",
        f"Analysis {analysis.id} {at_fdr}{which}",
        analysis.simulated,
        with_ids(ids),
        Counter("a PSM without a stored spectrum" for psm in chosen if psm.spectrum_id is None),
        (_name_proteins(proteins),) if pattern else (),
    )


def stored_sources(
    connection: sa.Connection, project_id: int | None, settings: ChoiceSettings
) -> list[Source]:
    """It refuses whatever is not the project's."""
    is_adding = isinstance(settings, AddSettings)
    if project_id is None:
        if settings.names_stored_spectra:
            raise InputError("Runs and filtered sets belong to a project. Give --project NAME.")
        return []
    sources = list(_run_sources(connection, project_id, settings.runs))
    if settings.analysis is not None:
        analysis = existing_analysis(connection, settings.analysis, project_id)
        sources.append(_analysis_source(connection, analysis, settings, matching=is_adding))
    if isinstance(settings, AddSettings):
        for name, verb in ((settings.removed_by, "removed"), (settings.kept_by, "kept")):
            if name is not None:
                chosen = named_set(connection, project_id, name)
                ids = _library_choices.judged_by(chosen.id, is_kept=verb == "kept")
                description = f"What the set {name} {verb}"
                sources.append(Source("filtered set", description, chosen.simulated, ids))
    return sources


def chosen_sources(
    connection: sa.Connection,
    project_id: int | None,
    settings: ChoiceSettings,
    found: Discovery | None,
) -> tuple[list[Source], list[str]]:
    """With warnings."""
    files, warnings = _file_sources(found)
    if not (sources := files + stored_sources(connection, project_id, settings)):
        raise InputError(NOTHING_CHOSEN)
    return sources, warnings
