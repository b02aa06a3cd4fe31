"""The true error of every method and level, on simulated studies, from files to exported tables.

Each seed has a proteome of its own. Every other search is narrow. Each analysis is read at both
claims, and half of them were run at each. A second study of each seed holds only false hits.

Usage: .venv/bin/python benchmarks/fdr.py [SEEDS] [MS2 SPECTRA]
"""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from peptarium import ArchiveReader, PeptariumWarning
from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.methods.simulation._engines import NARROW, WIDE
from peptarium.store._archive import Archive
from peptarium.store._home import embedded_server
from peptarium.workflows._progress import Progress
from peptarium.workflows._simulate import StudyDesign, write_study
from peptarium.workflows.analysis._analyze import analyze_paths
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.importing._import import import_paths

_CLAIMS = (0.01, 0.05)
_METHODS: dict[str, dict[str, object]] = {
    "learned, network": {"method": "learned", "learned": {"min_network_hits": 100}},
    "learned, linear": {"method": "learned", "learned": {"min_network_hits": 10**9}},
    "learned, fallback": {"method": "learned", "learned": {"min_correct": 10**9}},
    "msplus": {"method": "msplus"},
    "engine:comet": {"method": "engine:comet"},
}
# With no correct hits, the learned method falls back whatever its settings.
_METHODS_ON_NOISE = ("learned, linear", "msplus", "engine:comet")
_NOISE_SPECTRA = 500


def _accepted(
    reader: ArchiveReader, analysis: int, claim: float, study: Path
) -> Iterator[tuple[str, pd.Series]]:
    """By level, whether each accepted row is false."""
    spectra = pd.read_csv(study / "simulated_truth_spectra.tsv", sep="\t")
    truth = spectra.set_index("spectrum")["sequence"].map(fold_isoleucine)
    psms = reader.psms(analysis, fdr=claim)
    folded = psms["sequence"].map(fold_isoleucine)
    is_false = folded != psms["spectrum"].map(truth)
    yield "PSMs", is_false
    peptides = reader.peptides(analysis, fdr=claim)["sequence"].map(fold_isoleucine)
    yield "peptides", ~peptides.isin(folded[~is_false])
    # A group is true only if a protein of it is in the sample, and was rightly identified.
    proteins = pd.read_csv(study / "simulated_truth_proteins.tsv", sep="\t")
    found = {name for names in psms.loc[~is_false, "proteins"] for name in names.split(";")}
    found &= set(proteins.loc[proteins["is_present"], "accession"])
    groups = reader.proteins(analysis, fdr=claim)["proteins"]
    yield "groups", pd.Series([found.isdisjoint(names.split(";")) for names in groups], dtype=bool)


def _measure(archive: Archive, study: Path, design: StudyDesign) -> Iterator[dict[str, object]]:
    write_study(study, design)
    import_paths(archive, [study], study.name, Progress())
    for method in _METHODS if design.identifiable_share else _METHODS_ON_NOISE:
        values = {"fdr": _CLAIMS[design.seed // 2 % 2], **_METHODS[method]}
        done = analyze_paths(archive, [], study.name, AnalysisSettings.checked(values), Progress())
        for claim in _CLAIMS:
            for level, is_false in _accepted(
                ArchiveReader(archive), done.analysis_id, claim, study
            ):
                error = 100 * is_false.sum() / max(len(is_false), 1)
                case = {"method": method, "level": level, "claim %": 100 * claim}
                yield case | {"accepted": len(is_false), "error": error}


def _by_case(rows: list[dict[str, object]], **columns: tuple[str, str]) -> str:
    cases = pd.DataFrame(rows).groupby(["method", "level", "claim %"], sort=False)
    return cases.agg(**columns).unstack("claim %", sort=False).round(2).to_string()


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    size = int(sys.argv[2]) if len(sys.argv) > 2 else 2000
    # That an FDR cannot be reached is the very result hoped for on noise.
    warnings.simplefilter("ignore", PeptariumWarning)
    mixed: list[dict[str, object]] = []
    noise: list[dict[str, object]] = []
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch, "home")
        opened = Archive(home)
        try:
            for seed in range(seeds):
                print(f"Seed {seed + 1} of {seeds}", file=sys.stderr)
                window = (WIDE, NARROW)[seed % 2]
                design = StudyDesign(seed, runs=1, spectra_per_run=size, precursor_window=window)
                mixed += _measure(opened, Path(scratch, f"mixed{seed}"), design)
                design = replace(
                    design, identifiable_share=0, spectra_per_run=_NOISE_SPECTRA, genes=100
                )
                noise += _measure(opened, Path(scratch, f"noise{seed}"), design)
        finally:
            opened.close()
            embedded_server(home).stop()
    print(f"{seeds} simulated runs of {size:,} spectra: the true error in %")
    errors = {"error": ("error", "mean"), "standard_error": ("error", "sem")}
    print(_by_case(mixed, accepted=("accepted", "mean"), **errors))
    print(f"\n{seeds} simulated runs of {_NOISE_SPECTRA} spectra with only false hits: accepted")
    print(_by_case(noise, mean=("accepted", "mean"), most=("accepted", "max")))
