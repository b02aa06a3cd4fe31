"""Writing a simulated study as ordinary files, with the truth beside them."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from peptarium.formats import _fasta
from peptarium.formats._catalogue import SIMULATED_MARK
from peptarium.formats._records import Hit, Protein, Query, Search, Spectrum
from peptarium.formats.results import _pepxml, _xtandem
from peptarium.formats.spectra import _mzml
from peptarium.methods.simulation import _acquisition, _engines, _proteome

_DATABASE = "simulated_proteins.fasta"
_WINDOW = str(_engines.PRECURSOR_WINDOW_DA)
# The simulated engines write the files of real ones: writer, ending, ranks listed, parameters.
_ENGINES = {
    "comet": (
        _pepxml.write_queries,
        "comet.pep.xml",
        3,
        {"peptide_mass_tolerance": _WINDOW, "peptide_mass_units": "0", "fragment_bin_tol": "0.02"},
    ),
    "xtandem": (
        _xtandem.write_queries,
        "xtandem.xml",
        1,
        {
            "spectrum, parent monoisotopic mass error plus": _WINDOW,
            "spectrum, parent monoisotopic mass error units": "Daltons",
            "spectrum, fragment monoisotopic mass error": "20",
            "spectrum, fragment monoisotopic mass error units": "ppm",
        },
    ),
}


@dataclass(frozen=True)
class StudyDesign:
    """With one version of NumPy, a design always gives the same files.

    `with_spectra` changes nothing but the mzML.
    """

    seed: int = 1
    runs: int = 3
    spectra_per_run: int = 1500
    genes: int = 500
    identifiable_share: float = 0.6
    with_spectra: bool = True


def write_study(folder: Path, design: StudyDesign) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(design.seed)
    proteins = _proteome.simulate_proteins(rng, design.genes)
    peptides = _proteome.digest(rng, proteins)
    foreign = _proteome.digest(rng, _proteome.simulate_proteins(rng, design.genes // 2 + 1))
    with (folder / _DATABASE).open("w") as file:
        entries = [Protein(*row[:3]) for row in proteins.itertuples(index=False)]
        entries[0] = entries[0]._replace(description=f"{entries[0].description} ({SIMULATED_MARK})")
        _fasta.write_proteins(file, entries)
    present = proteins.assign(is_present=proteins["abundance"] > 0)[["accession", "is_present"]]
    present.to_csv(folder / "simulated_truth_proteins.tsv", sep="\t", index=False)

    truth = []
    for number in range(1, design.runs + 1):
        run = f"simulated_run_{number}"
        scans, surveys = _acquisition.acquire(
            rng, peptides, foreign, design.spectra_per_run, design.identifiable_share
        )
        scans["spectrum"] = "scan=" + scans["scan_number"].astype(str)
        truth.append(scans.assign(run=run)[["run", "spectrum", "sequence"]])
        for engine, hits in _engines.search(rng, scans, peptides, list(_ENGINES)).items():
            write, ending, ranks, parameters = _ENGINES[engine]
            search = Search(engine, run, "simulated", _DATABASE, parameters=parameters)
            queries = _queries(search, scans, peptides, hits[hits["rank"] <= ranks])
            with (folder / f"{run}.{ending}").open("w") as file:
                write(file, search, queries, SIMULATED_MARK)
        if design.with_spectra:
            spectra = _spectra(np.random.default_rng([design.seed, number]), scans, surveys)
            with (folder / f"{run}.mzML").open("w") as file:
                _mzml.write_spectra(file, spectra, len(scans) + len(surveys), SIMULATED_MARK)
    pd.concat(truth).to_csv(folder / "simulated_truth_spectra.tsv", sep="\t", index=False)


def _scores(engine: str, score: float, rank: int) -> dict[str, float]:
    expect = float(f"{10**-score:.3g}")
    if engine == "comet":
        return {"xcorr": round(max(1.3 + 0.35 * score, 0), 3), "sprank": rank, "expect": expect}
    return {"hyperscore": round(max(18 + 5 * score, 0), 1), "expect": expect}


def _queries(
    search: Search, scans: pd.DataFrame, peptides: pd.DataFrame, hits: pd.DataFrame
) -> Iterator[Query]:
    found: list[list[Hit]] = [[] for _ in range(len(scans))]
    described = hits.join(peptides, on="peptide").join(scans["oxidised"], on="scan")
    for hit in described.to_dict("records"):
        oxidised = hit["is_true"] and hit["oxidised"]
        total_ions = 2 * (len(hit["sequence"]) - 1)
        found[hit["scan"]].append(
            Hit(
                rank=hit["rank"],
                sequence=hit["sequence"],
                shifts=_acquisition.shifts_of(hit["sequence"], oxidised),
                engine_mass=round(hit["mass"] + _acquisition.OXIDATION * oxidised, 6),
                scores=_scores(search.engine, hit["score"], hit["rank"]),
                proteins=tuple(map(Protein, hit["proteins"])),
                matched_ions=round(hit["ion_ratio"] * total_ions),
                total_ions=total_ions,
            )
        )
    for scan, its_hits in zip(scans.to_dict("records"), found, strict=True):
        if its_hits:
            yield Query(
                search,
                scan["charge"],
                scan["precursor_mz"],
                its_hits,
                native_id=scan["spectrum"],
                scan_number=scan["scan_number"],
                index=scan["scan_number"] - 1,
                retention_seconds=scan["retention_seconds"],
            )


def _spectra(
    rng: np.random.Generator, scans: pd.DataFrame, surveys: pd.DataFrame
) -> Iterator[Spectrum]:
    survey_scans = _acquisition.SurveyScans(scans)
    records = (frame.to_dict("records") for frame in (scans, surveys))
    for scan in heapq.merge(*records, key=lambda scan: scan["scan_number"]):
        number, seconds = scan["scan_number"], scan["retention_seconds"]
        if is_ms2 := "sequence" in scan:
            peaks = _acquisition.fragment_peaks(
                rng, scan["sequence"], scan["oxidised"], scan["quality"]
            )
        else:
            peaks = survey_scans.peaks_at(rng, seconds)
        yield Spectrum(
            number - 1,
            1 + is_ms2,
            *peaks,
            native_id=f"scan={number}",
            retention_seconds=seconds,
            precursor_mz=scan.get("precursor_mz"),
            charges=(scan["charge"],) if is_ms2 else (),
        )
