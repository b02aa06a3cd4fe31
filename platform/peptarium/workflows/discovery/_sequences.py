"""Sequences for the spectra that are left: the built-in sequencer's, merged with other tools'.

In these frames `spectrum` is the stored spectrum's id, as text, since titles may repeat.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd
import sqlalchemy as sa

from peptarium._wording import percent
from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.methods._spectrum_batch import in_batches
from peptarium.methods.denovo._alphabet import residue_forms
from peptarium.methods.denovo._merging import merge_tools
from peptarium.methods.denovo._peaks import detect_tolerance
from peptarium.methods.denovo._reliability import judge
from peptarium.methods.denovo._sequencing import sequence_with, sequencer_for
from peptarium.methods.denovo._settings import SequencingSettings
from peptarium.methods.denovo._training import Known
from peptarium.store.analyses import _clasp
from peptarium.store.filtering._filtered_sets import SetSpectrum, stream_set_spectra
from peptarium.store.imported._spectrum_sets import with_ids
from peptarium.workflows._progress import Progress
from peptarium.workflows.clasp._ions import peptidoform_of
from peptarium.workflows.discovery._funnel import Funnel
from peptarium.workflows.discovery._settings import DiscoverySettings

# However loose the FDR, the sequencer learns only from PSMs as sure as this.
_CONFIDENT_Q = 0.01
_MOST_KNOWN = 3000
_SPECTRA_FOR_TOLERANCE = 300
_SAME_MASS_DA = 0.02
# A residue that this many peptides have is worth a warning, if the sequencer lacks it.
_COMMON_SHARE, _COMMON_COUNT = 0.1, 3


class Sequenced(NamedTuple):
    run: str
    sequences: pd.DataFrame
    fragment_tolerance: str
    adapted_to: int


def _stored(connection: sa.Connection, ids: pd.Index) -> Iterator[SetSpectrum]:
    return stream_set_spectra(connection, with_ids(ids), None)


def _with_forms(connection: sa.Connection, psms: pd.DataFrame) -> pd.DataFrame:
    """The best PSM of each of the best peptidoforms."""
    best = psms.sort_values("psm_number").drop_duplicates("peptidoform_id").head(_MOST_KNOWN)
    forms = _clasp.load_forms(connection, best["peptidoform_id"].tolist()).set_index("id")
    return best.join(forms, on="peptidoform_id").dropna(subset="mass")


def _known(connection: sa.Connection, spectra: pd.DataFrame) -> list[Known]:
    sure = spectra[spectra["is_accepted"] & (spectra["q_value"] <= _CONFIDENT_Q)]
    best = _with_forms(connection, sure)
    psms, known = dict(best.iterrows()), list[Known]()
    for spectrum in _stored(connection, best.index):
        psm = psms[spectrum.stored.id]
        spectrum.charges = (int(psm["charge"]),)
        known.append((spectrum, peptidoform_of(psm)))
    return known


def unknown_residues(
    connection: sa.Connection, funnel: Funnel, settings: SequencingSettings
) -> Iterator[str]:
    """Warns where the sample was alkylated or labelled otherwise than the sequencer assumes."""
    first, later = (
        [(form.letter, form.delta_mass + form.terminal_mass) for form in forms]
        for forms in residue_forms(settings.fixed, settings.variable)
    )
    accepted = _with_forms(connection, funnel.spectra[funnel.spectra["is_accepted"]])
    seen: Counter[tuple[str, float]] = Counter()
    for _, psm in accepted.iterrows():
        letters = fold_isoleucine(psm["sequence"])
        shifts = [0.0] * len(letters)
        for at, mass in zip(psm["shift_positions"], psm["shift_masses"], strict=True):
            shifts[min(max(at, 1), len(letters)) - 1] += mass
        is_labelled = 0 in psm["shift_positions"]
        seen.update(
            {
                ("N-term" if is_labelled and not at else letter, round(shift, 2))
                for at, (letter, shift) in enumerate(zip(letters, shifts, strict=True))
                if not any(
                    letter == its and abs(shift - mass) <= _SAME_MASS_DA
                    for its, mass in (later if at else first)
                )
            }
        )
    for (site, shift), peptides in sorted(seen.items()):
        if peptides >= max(_COMMON_SHARE * len(accepted), _COMMON_COUNT):
            what = f"{shift:+.2f} Da at {site}" if shift else f"an unmodified {site}"
            yield (
                f"{percent(peptides / len(accepted))} of the accepted peptides have {what}, which "
                "the sequencer does not allow for. Set denovo.fixed or denovo.variable."
            )


def _runs_by_tolerance(
    connection: sa.Connection, funnel: Funnel, given: str | None
) -> dict[str, list[str]]:
    """Detected from a run's better spectra, assigned ones too, since few may be left."""
    runs = defaultdict(list)
    for run in map(str, funnel.left["run"].unique()):
        own = funnel.spectra[funnel.spectra["run"] == run]
        ids = own.index[own["is_accepted"] | own["fate"].isna()]
        sample = ids[:: max(1, len(ids) // _SPECTRA_FOR_TOLERANCE)]
        runs[given or str(detect_tolerance(list(_stored(connection, sample))))].append(run)
    return runs


def sequence_runs(
    connection: sa.Connection,
    funnel: Funnel,
    others: pd.DataFrame,
    settings: DiscoverySettings,
    progress: Progress,
) -> Iterator[Sequenced]:
    """Of each run that has spectra left. Runs of one kind of instrument share a sequencer."""
    left, given = funnel.left, settings.denovo.fragment_tolerance
    for tolerance, runs in _runs_by_tolerance(connection, funnel, given).items():
        with progress.step("Preparing the sequencer"):
            alike = funnel.spectra[funnel.spectra["run"].isin(runs)]
            known = _known(connection, alike) if settings.adapt else []
            own = settings.denovo.model_copy(update={"fragment_tolerance": tolerance})
            sequencer, adapted_to = sequencer_for((), own, known)
        for run in runs:
            ids, frames, done = left.index[left["run"] == run], [], 0
            with progress.step(f"Sequencing {run}", len(ids)) as advance:
                for batch in in_batches(_stored(connection, ids)):
                    for spectrum in batch:
                        spectrum.charges = funnel.charges.get(spectrum.stored.id, ())
                    names = [str(spectrum.stored.id) for spectrum in batch]
                    found = sequence_with(sequencer, batch, names, run)
                    found = found[found["sequence"] != ""]
                    frames.append(judge(found, *settings.reliability_filter))
                    advance(done := done + len(batch))
            frames.append(others[others["spectrum"].isin(ids.astype(str))])
            merged = merge_tools(frames, per_tool=settings.denovo.candidates)
            yield Sequenced(run, merged, tolerance, adapted_to)
