"""Sequences for the spectra that are left: the built-in sequencer's, merged with other tools'.

In these frames `spectrum` is the stored spectrum's id, as text, since titles may repeat.
"""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd
import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import count, listed
from peptarium.chemistry._peptidoform import Peptidoform
from peptarium.formats.denovo._frames import SEQUENCE_COLUMNS, as_sequences
from peptarium.methods.denovo._merging import merge_tools
from peptarium.methods.denovo._reliability import judge
from peptarium.methods.denovo._sequencing import sequence_spectra
from peptarium.methods.denovo._spectra import join_sequences
from peptarium.store import _clasp, _fates, _spectra
from peptarium.store._filtered_sets import SetSpectrum, stream_set_spectra
from peptarium.workflows.clasp._ions import peptidoform_of
from peptarium.workflows.discovery._funnel import Funnel
from peptarium.workflows.discovery._inputs import OtherResults
from peptarium.workflows.discovery._settings import DiscoverySettings

# However loose the FDR, the sequencer learns only from PSMs as sure as this.
_CONFIDENT_Q = 0.01
_MOST_KNOWN = 3000


class Sequenced(NamedTuple):
    sequences: pd.DataFrame
    fragment_tolerance: str | None = None
    adapted_to: int = 0


def no_sequences() -> pd.DataFrame:
    return as_sequences(pd.DataFrame(columns=list(SEQUENCE_COLUMNS)))


def _joined(
    connection: sa.Connection, funnel: Funnel, file: str, named: str, rows: pd.DataFrame
) -> pd.DataFrame:
    """A run that the analysis calls otherwise is known by its spectra."""
    runs = [named] if named in funnel.run_ids else list(funnel.run_ids)
    found = {
        run: join_sequences(rows, _spectra.load_names(connection, funnel.run_ids[run]))["spectrum"]
        for run in runs
    }
    fitting = [run for run in runs if (found[run] >= 0).mean() > 0.5]
    if not fitting:
        raise InputError(
            f"{file}: most of its sequences for run {named!r} fit no spectrum of {listed(runs)}. "
            "Give de novo results of the analysis's own spectra."
        )
    if len(fitting) > 1:
        raise InputError(
            f"{file}: its run {named!r} could be any of {listed(fitting)}. "
            "Name the file after its run."
        )
    ids = found[fitting[0]]
    if lost := rows.loc[ids < 0, "spectrum"].nunique():
        what = count(lost, "spectrum", "spectra")
        funnel.warnings.append(f"{file}: left out {what} not found in {fitting[0]}.")
    return rows[ids >= 0].assign(run=fitting[0], spectrum=funnel.scans_of(ids[ids >= 0]))


def join_others(
    connection: sa.Connection, funnel: Funnel, others: list[OtherResults]
) -> pd.DataFrame:
    joined = [
        _joined(connection, funnel, file.name, str(run), rows)[list(SEQUENCE_COLUMNS)]
        for file in others
        for run, rows in file.sequences.groupby("run", sort=False)
    ]
    funnel.warnings += [warning for file in others for warning in file.warnings]
    return as_sequences(pd.concat(joined)) if joined else no_sequences()


def _stored(connection: sa.Connection, ids: pd.Index) -> Iterator[SetSpectrum]:
    return stream_set_spectra(connection, _fates.with_ids(ids), None)


def _known(
    connection: sa.Connection, spectra: pd.DataFrame
) -> list[tuple[SetSpectrum, Peptidoform]]:
    """The best spectrum of each confidently identified ion, at the charge of its PSM."""
    sure = spectra[spectra["is_accepted"] & (spectra["q_value"] <= _CONFIDENT_Q)]
    best = sure.sort_values("psm_number").drop_duplicates(["peptidoform_id", "charge"])
    best = best.head(_MOST_KNOWN)
    forms = _clasp.load_forms(connection, best["peptidoform_id"].unique().tolist())
    best = best.join(forms.set_index("id"), on="peptidoform_id").dropna(subset="mass")
    psms, known = dict(best.iterrows()), []
    for spectrum in _stored(connection, best.index):
        psm = psms[spectrum.stored.id]
        spectrum.charges = (int(psm["charge"]),)
        known.append((spectrum, peptidoform_of(psm)))
    return known


def sequence_run(
    connection: sa.Connection,
    funnel: Funnel,
    run: str,
    others: pd.DataFrame,
    settings: DiscoverySettings,
) -> Sequenced:
    of_run = funnel.spectra[funnel.spectra["run"] == run]
    spectra = list(_stored(connection, of_run.index[of_run["fate"].isna()]))
    if not spectra:
        return Sequenced(no_sequences())
    for spectrum in spectra:
        spectrum.charges = funnel.charges.get(spectrum.stored.id, ())
    names = [str(spectrum.stored.id) for spectrum in spectra]
    known = _known(connection, of_run) if settings.adapt else []
    own = sequence_spectra(spectra, names, run, settings.denovo, known)
    judged = judge(own[own["sequence"] != ""], settings.min_reliability)
    frames = [judged, others[others["spectrum"].isin(names)]]
    merged = merge_tools(frames, per_tool=settings.denovo.candidates)
    return Sequenced(merged, own.attrs["fragment_tolerance"], own.attrs["adapted_to"])
