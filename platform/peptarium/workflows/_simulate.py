"""Writing a simulated study as ordinary files, with the truth beside them."""

import heapq
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from peptarium.chemistry._masses import ISOTOPE_STEP, PROTON
from peptarium.chemistry._tolerance import Tolerance
from peptarium.formats import _fasta
from peptarium.formats._catalogue import SIMULATED_MARK
from peptarium.formats._records import Hit, Protein, Query, Search, Spectrum
from peptarium.formats.results import _pepxml, _xtandem
from peptarium.formats.spectra import _mzml
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.simulation._peaks import SurveyScans
from peptarium.methods.simulation._proteome import DECOY_PREFIX
from peptarium.methods.simulation._study import Sample, SimulatedRun, StudyDesign, shifts_of

__all__ = ["StudyDesign", "write_fasta", "write_mzml", "write_study"]

_DATABASE = "simulated_proteins.fasta"
# The simulated engines write the files of real ones.
_WRITERS = {
    "comet": (_pepxml.write_queries, "comet.pep.xml"),
    "xtandem": (_xtandem.write_queries, "xtandem.xml"),
}


def write_study(folder: Path, design: StudyDesign) -> None:
    """Comet's pins go into a folder beside it, `NAME-pin`, where they are not taken for rivals."""
    folder.mkdir(parents=True, exist_ok=True)
    sample = Sample(design.seed, design.genes, design.entrapment_proteins)
    proteins = sample.proteins
    write_fasta(folder / _DATABASE, proteins)
    present = proteins.assign(is_present=proteins["abundance"] > 0)[["accession", "is_present"]]
    present.to_csv(folder / "simulated_truth_proteins.tsv", sep="\t", index=False)

    truth = []
    for run in sample.runs(design):
        truth.append(
            run.scans.assign(run=run.name)[["run", "spectrum", "sequence", "shift_da", "kind"]]
        )
        for engine, (write, ending) in _WRITERS.items():
            parameters = _parameters(engine, design.precursor_window)
            search = Search(engine, run.name, "simulated", _DATABASE, parameters=parameters)
            with (folder / f"{run.name}.{ending}").open("w") as file:
                write(file, search, _queries(search, run), SIMULATED_MARK)
        if design.with_spectra:
            write_mzml(folder / f"{run.name}.mzML", run, design.seed)
        if design.with_pin:
            (pins := folder.with_name(f"{folder.name}-pin")).mkdir(exist_ok=True)
            _pin(run).to_csv(pins / f"{run.name}.comet.pin", sep="\t", index=False)
    pd.concat(truth).to_csv(folder / "simulated_truth_spectra.tsv", sep="\t", index=False)


def write_fasta(path: Path, proteins: pd.DataFrame) -> None:
    entries = [Protein(*row[:3]) for row in proteins.itertuples(index=False)]
    entries[0] = entries[0]._replace(description=f"{entries[0].description} ({SIMULATED_MARK})")
    with path.open("w") as file:
        _fasta.write_proteins(file, entries)


def write_mzml(path: Path, run: SimulatedRun, seed: int) -> None:
    assert run.fragments is not None, "the design has no spectra"
    spectra = _spectra(np.random.default_rng([seed, run.number, 1]), run, run.fragments)
    with path.open("w") as file:
        _mzml.write_spectra(file, spectra, len(run.scans) + len(run.surveys), SIMULATED_MARK)


def _parameters(engine: str, window: Tolerance) -> dict[str, str]:
    in_ppm = window.unit == "ppm"
    if engine == "comet":
        return {
            "peptide_mass_tolerance": str(window.value),
            "peptide_mass_units": "2" if in_ppm else "0",
            "fragment_bin_tol": "0.02",
        }
    return {
        "spectrum, parent monoisotopic mass error plus": str(window.value),
        "spectrum, parent monoisotopic mass error units": "ppm" if in_ppm else "Daltons",
        "spectrum, fragment monoisotopic mass error": "20",
        "spectrum, fragment monoisotopic mass error units": "ppm",
    }


def written_scores(engine: str, hits: pd.DataFrame) -> pd.DataFrame:
    """The scores as the engine's file has them: its own names, and few digits."""
    score = hits["score"]
    expect = [float(f"{value:.3g}") for value in (10**-score).tolist()]
    if engine == "comet":
        xcorr = (1.3 + 0.35 * score).clip(lower=0).round(3)
        return pd.DataFrame({"xcorr": xcorr, "sprank": hits["rank"], "expect": expect})
    return pd.DataFrame({"hyperscore": (18 + 5 * score).clip(lower=0).round(1), "expect": expect})


def _rows(frame: pd.DataFrame, *columns: str) -> Iterator[tuple[Any, ...]]:
    return zip(*(frame[name].tolist() for name in columns), strict=True)


def _queries(search: Search, run: SimulatedRun) -> Iterator[Query]:
    hits = run.hits[search.engine]
    scores = written_scores(search.engine, hits)
    names = list(scores.columns)
    found: list[list[Hit]] = [[] for _ in range(len(run.scans))]
    columns = "scan", "rank", "sequence", "mass", "proteins", "ion_ratio", "shift_at", "shift_da"
    for row, values in zip(_rows(hits, *columns), _rows(scores, *names), strict=True):
        scan, rank, sequence, mass, proteins, ion_ratio, *shift = row
        total_ions = 2 * (len(sequence) - 1)
        found[scan].append(
            Hit(
                rank=rank,
                sequence=sequence,
                shifts=shifts_of(sequence, *shift),
                engine_mass=round(mass, 6),
                scores=dict(zip(names, values, strict=True)),
                proteins=tuple(map(Protein, proteins)),
                matched_ions=round(ion_ratio * total_ions),
                total_ions=total_ions,
            )
        )
    scans = _rows(
        run.scans, "charge", "precursor_mz", "spectrum", "scan_number", "retention_seconds"
    )
    for (charge, mz, name, number, seconds), its_hits in zip(scans, found, strict=True):
        if its_hits:
            yield Query(
                search,
                charge,
                mz,
                its_hits,
                native_id=name,
                scan_number=number,
                index=number - 1,
                retention_seconds=seconds,
            )


def _spectra(
    rng: np.random.Generator, run: SimulatedRun, fragments: SpectrumBatch
) -> Iterator[Spectrum]:
    def surveys() -> Iterator[Spectrum]:
        scans = SurveyScans(run.scans)
        for number, seconds in _rows(run.surveys, "scan_number", "retention_seconds"):
            peaks = scans.peaks_at(rng, seconds)
            yield Spectrum(number - 1, 1, *peaks, f"scan={number}", retention_seconds=seconds)

    def fragment_scans() -> Iterator[Spectrum]:
        rows = _rows(run.scans, "scan_number", "retention_seconds", "precursor_mz", "charge")
        for at, (number, seconds, precursor_mz, charge) in enumerate(rows):
            peaks = slice(*fragments.peak_starts[at : at + 2])
            yield Spectrum(
                number - 1,
                2,
                fragments.mz[peaks],
                fragments.intensity[peaks],
                f"scan={number}",
                retention_seconds=seconds,
                precursor_mz=precursor_mz,
                charges=(charge,),
            )

    return heapq.merge(surveys(), fragment_scans(), key=lambda spectrum: spectrum.position)


def _pin(run: SimulatedRun) -> pd.DataFrame:
    """Every rank, as Comet writes it. Scan numbers go on from run to run, so pins can be joined."""
    scans = run.scans[["scan_number", "charge", "precursor_mz"]]
    hits = run.hits["comet"].join(scans, on="scan")
    scores = written_scores("comet", hits)
    observed = (hits["precursor_mz"] - PROTON) * hits["charge"]
    error_da = observed - hits["mass"]
    error_ppm = 1e6 * (error_da - (error_da / ISOTOPE_STEP).round() * ISOTOPE_STEP) / hits["mass"]
    next_xcorr = scores["xcorr"].groupby(hits["scan"]).shift(-1, fill_value=0)
    is_decoy = [all(name.startswith(DECOY_PREFIX) for name in its) for its in hits["proteins"]]
    named = _rows(hits, "scan_number", "charge", "rank")
    forms = _rows(hits, "sequence", "shift_at", "shift_da")
    return pd.DataFrame(
        {
            "SpecId": [f"{run.name}_{scan}_{charge}_{rank}" for scan, charge, rank in named],
            "Label": np.where(is_decoy, -1, 1),
            "ScanNr": hits["scan_number"] + (run.number - 1) * (len(scans) + len(run.surveys)),
            "ExpMass": observed + PROTON,
            "CalcMass": hits["mass"] + PROTON,
            "lnrSp": np.log(scores["sprank"]),
            "deltCn": (1 - next_xcorr / scores["xcorr"]).fillna(0),
            "lnExpect": np.log(scores["expect"]),
            "Xcorr": scores["xcorr"],
            "IonFrac": hits["ion_ratio"],
            "PepLen": hits["sequence"].str.len(),
            "Charge3": (hits["charge"] == 3).astype(int),
            "enzInt": hits["sequence"].str.count("[KR][^P]"),
            "dM": error_ppm,
            "absdM": error_ppm.abs(),
            # The format has no comments, so the mark is a constant feature.
            SIMULATED_MARK: 1,
            "Peptide": [f"-.{s[:at]}{f'[{da:.4f}]' * (at > 0)}{s[at:]}.-" for s, at, da in forms],
            "Proteins": [its[0] for its in hits["proteins"]],
        }
    ).round(5)
