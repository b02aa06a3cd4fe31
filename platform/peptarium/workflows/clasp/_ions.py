"""An analysis's spectra as CLASP compares them: each at a charge, in mass, elution and fraction."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import sqlalchemy as sa

from peptarium.chemistry._masses import PROTON
from peptarium.chemistry._peptidoform import MassShift, Peptidoform
from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._annotation import USUAL_TOLERANCE, match_fragments
from peptarium.methods._spectrum_batch import SpectrumBatch, in_batches
from peptarium.methods.clasp._resolution import Errors, Resolution, resolution_of
from peptarium.store.analyses import _clasp
from peptarium.store.filtering._filtered_sets import stream_set_spectra
from peptarium.store.imported._spectra import load_peaks
from peptarium.store.imported._spectrum_sets import with_ids
from peptarium.workflows.clasp._settings import ClaspSettings
from peptarium.workflows.fates._census import FILTERED, Census

_SPECTRA_FOR_RESOLUTION = 100


class LoadedIons(NamedTuple):
    """The frames that `explain` takes, but for `peaks`. `spectrum` is a label of `spectra`."""

    spectra: pd.DataFrame
    rejected: pd.DataFrame
    accepted: pd.DataFrame
    disputed: pd.DataFrame


def peptidoform_of(form: pd.Series) -> Peptidoform:
    shifts = map(MassShift, form["shift_positions"], form["shift_masses"])
    return Peptidoform.from_shifts(str(form["sequence"]), shifts)


def _placed(spectra: pd.DataFrame, fractions: Mapping[str, float]) -> pd.DataFrame:
    """Time runs from 0 at a run's first fragment spectrum to 1 at its last."""
    seconds = spectra["retention_seconds"].groupby(spectra["run"])
    first, last = seconds.transform("min"), seconds.transform("max")
    return spectra.assign(
        scan=spectra["scan_number"].fillna(spectra["position"]),
        time=(spectra["retention_seconds"] - first) / (last - first).where(last > first),
        fraction=spectra["run"].map(fractions).astype(float),
        run_name=spectra["run"],
        run=pd.factorize(spectra["run"])[0],
        spectrum_name=spectra["spectrum"],
    )


def _free_residues(sequence: str, positions: list[int]) -> str:
    return "".join(residue for at, residue in enumerate(sequence, 1) if at not in positions)


def _with_forms(connection: sa.Connection, spectra: pd.DataFrame) -> pd.DataFrame:
    ids = spectra["peptidoform_id"].dropna().unique().tolist()
    forms = _clasp.load_forms(connection, ids).set_index("id")
    forms["free_residues"] = list(map(_free_residues, forms["sequence"], forms["shift_positions"]))
    forms["folded"] = forms["sequence"].map(fold_isoleucine)
    return spectra.join(forms, on="peptidoform_id")


def _at_charges(rejected: pd.DataFrame, charges: pd.DataFrame) -> pd.DataFrame:
    """A row for each of `charges`, with its observed mass."""
    ions = rejected.drop(columns="charge").merge(charges[charges["charge"] != 0].drop_duplicates())
    mass = ions["precursor_mz"] * ions["charge"].abs() - ions["charge"] * PROTON
    return ions.assign(mass=mass, charge=ions["charge"].abs())


def _charges_to_try(
    rejected: pd.DataFrame, stated: pd.DataFrame, settings: ClaspSettings
) -> pd.DataFrame:
    """Its hit's, and those that its file states or else the assumed ones."""
    unstated = rejected.loc[~rejected["spectrum_id"].isin(stated["spectrum_id"]), ["spectrum_id"]]
    assumed = unstated.merge(pd.DataFrame({"charge": settings.assumed_charges}), how="cross")
    tried = pd.concat([rejected[["spectrum_id", "charge"]].dropna(), stated, assumed])
    return tried.astype("int64")


def load_ions(
    connection: sa.Connection,
    census: Census,
    stated_charges: pd.DataFrame,
    fractions: Mapping[str, float],
    settings: ClaspSettings,
) -> LoadedIons:
    """What a filtered set removed is left out."""
    spectra = _placed(census.spectra.dropna(subset="spectrum_id"), fractions)
    spectra = spectra[spectra["fate"] != FILTERED].astype({"spectrum_id": "int64"})
    spectra = _with_forms(connection, spectra.reset_index(drop=True))
    accepted = spectra["is_accepted"] & spectra["mass"].notna()
    codes = pd.Index(spectra["folded"].dropna().unique())
    spectra = spectra.assign(spectrum=spectra.index, peptide=codes.get_indexer(spectra["folded"]))
    rejected = spectra[~spectra["is_accepted"] & (spectra["precursor_mz"] > 0)]

    tops = _clasp.load_top_sequences(connection, settings.analysis)
    tops["folded"] = tops["sequence"].map(fold_isoleucine)
    tops = tops[tops.groupby("psm_number")["folded"].transform("nunique") > 1]
    named = tops[["psm_number", "charge"]].assign(peptide=codes.get_indexer(tops["folded"]))
    return LoadedIons(
        spectra,
        _at_charges(rejected, _charges_to_try(rejected, stated_charges, settings)),
        spectra[accepted].assign(charge=lambda ions: ions["charge"].abs()),
        _at_charges(
            rejected.dropna(subset="psm_number").drop(columns="peptide"),
            named.astype({"psm_number": float}),
        ),
    )


def batches_of(
    connection: sa.Connection, spectrum_ids: list[int], streamed: list[int]
) -> Iterator[SpectrumBatch]:
    """With their peaks as imported. Each one's id is added to `streamed`, to give their order."""
    for batch in in_batches(stream_set_spectra(connection, with_ids(spectrum_ids), None)):
        streamed += [spectrum.stored.id for spectrum in batch]
        yield SpectrumBatch.of(batch)


def measure_resolution(
    connection: sa.Connection, accepted: pd.DataFrame, settings: ClaspSettings
) -> Resolution:
    """From the data, since a wide search says nothing about the instrument."""
    best = accepted.nsmallest(_SPECTRA_FOR_RESOLUTION, "psm_number")
    wide = Tolerance.parse(USUAL_TOLERANCE)
    matches = [
        match
        for _, row in best.iterrows()
        for match in match_fragments(
            peptidoform_of(row),
            int(row["charge"]),
            *load_peaks(connection, int(row["spectrum_id"])),
            wide,
        )
    ]
    mz = np.array([match.mz for match in matches])
    known = accepted.dropna(subset="error_da")
    return resolution_of(
        Errors(known["error_da"].to_numpy(float), known["mass"].to_numpy(float)),
        Errors(mz - [match.fragment.mz for match in matches], mz),
        settings,
    )
