"""Other tools' sequences, joined to the analysis's stored spectra."""

import pandas as pd
import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import count, listed
from peptarium.formats.denovo._frames import SEQUENCE_COLUMNS, as_sequences
from peptarium.methods.denovo._spectra import join_sequences
from peptarium.store.imported import _spectra
from peptarium.workflows.discovery._funnel import Funnel
from peptarium.workflows.discovery._inputs import OtherResults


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
