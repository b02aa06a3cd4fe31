"""What each filter does to identifications: raw and filtered spectra, searched alike.

Usage: .venv/bin/python benchmarks/filter_effects.py [DATA SET...]
It needs comet-ms and tandem on the PATH, and prints the tables of docs/figures.md.
"""

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from peptarium._wording import engine_title
from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.formats._records import Spectrum
from peptarium.formats._source import Source
from peptarium.formats.spectra import _mgf, _mzml
from peptarium.store._archive import Archive
from peptarium.store._home import embedded_server
from peptarium.store._rows import Row, stream_rows
from peptarium.workflows._progress import Progress
from peptarium.workflows._summary import Summary
from peptarium.workflows.analysis._analyze import analyze_paths
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.exporting._tables import accepted_listing
from peptarium.workflows.importing._import import import_paths

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support import engines  # type: ignore[import-not-found]
from support.needs import DATA  # type: ignore[import-not-found]

# The fragment tolerance of each data set's searches.
TOLERANCES = {
    "ecoli": "0.4Da",
    "yeast": "20ppm",
    "hela_isoforms": "20ppm",
    "bsa": "0.4Da",
    "human_qe": "20ppm",
}
_ENGINES = {"comet": engines.comet, "xtandem": engines.xtandem}
_FDRS = (0.01, 0.05)
_CONTAMINANT = re.compile(r"\|(TRY|KRT|KT33|K1[CH]|K2[C2])")
_MODIFICATIONS = ("--fixed", "Carbamidomethyl@C", "--variable", "Oxidation@M")


class Run(NamedTuple):
    """`is_false` judges a PSM, where the data set has a truth."""

    data: Path
    mgf: Path
    fasta: Path
    is_false: Callable[[Row], bool] | None


def _spectra(mgf: Path) -> list[Spectrum]:
    return list(_mgf.read_spectra(Source(mgf)))


def _write(path: Path, spectra: Iterable[Spectrum]) -> Path:
    with path.open("w") as file:
        _mgf.write_spectra(file, spectra)
    return path


def _truth(name: str) -> Callable[[Row], bool] | None:
    if name == "bsa":
        return lambda psm: all(protein.endswith("_SORC5") for protein in psm.proteins)
    if name != "human_qe":
        return None
    text = Source(DATA / "runs/denovo/human_qe_hcd.mgf.gz").head(1 << 26)
    titles, peptides = (re.findall(rf"(?m)^{key}=(.*)", text) for key in ("TITLE", "SEQ"))
    plain = (fold_isoleucine(re.sub("[^A-Z]", "", peptide)) for peptide in peptides)
    labels = dict(zip(titles, plain, strict=True))
    return lambda psm: fold_isoleucine(psm.sequence) != labels[psm.spectrum]


def runs_of(name: str, folder: Path) -> Iterator[Run]:
    data = DATA / "runs" / name
    fasta = engines.unpacked(next(data.glob("*.fasta.gz")), folder)
    for packed in data.glob("*.mgf.gz"):
        yield Run(data, engines.unpacked(packed, folder), fasta, _truth(name))
    for mzml in sorted(data.glob("*.mzML.gz")):
        if not (mgf := folder / mzml.name.replace(".mzML.gz", ".mgf")).exists():
            fragments = (s for s in _mzml.read_spectra(Source(mzml)) if s.ms_level > 1)
            yield Run(data, _write(mgf, fragments), fasta, _truth(name))


def filtered(run: Run, *arguments: object) -> Path:
    out = tempfile.mkdtemp(dir=run.mgf.parent)
    command = [Path(sys.executable).with_name("peptarium"), "filter", *arguments, run.mgf]
    done = subprocess.run(
        [*map(str, command), "--out", out, "--json"], capture_output=True, check=False
    )
    if done.returncode:
        sys.exit(json.loads(done.stdout or "{}").get("error") or done.stderr.decode())
    return Path(out, f"{run.mgf.stem}.kept.mgf")


def report(archive: Archive, run: Run, title: str, mgf: Path) -> list[Row]:
    """Print the row of one peak list. Returns the PSMs that either engine accepts at 5%."""
    spectra, project = _spectra(mgf), run.mgf.stem
    cells = [project, title, f"{len(spectra):,}", f"{sum(len(s.mz) for s in spectra):,}"]
    accepted = []
    for engine, search in _ENGINES.items():
        # With the + 1, a run of under 100 hits has nothing at 1%, whatever the filter.
        settings = AnalysisSettings(method=f"engine:{engine}", plus_one=False)
        results = search(mgf, run.data, run.fasta)
        analysis = analyze_paths(archive, [results], project, settings, Progress()).analysis_id
        with archive.reading() as connection:
            summaries = [Summary.load(connection, analysis, fdr) for fdr in _FDRS]
            at_fdrs = [
                list(stream_rows(connection, accepted_listing(summary, "psms")))
                for summary in summaries
            ]
        (used,) = summaries[0].account.searches
        if used.joined != used.queries:
            sys.exit(f"{results}: only {used.joined} of {used.queries} queries are joined.")
        counts = " / ".join(f"{len(psms):,}" for psms in at_fdrs)
        if run.is_false:
            counts += f" ({' / '.join(str(sum(map(run.is_false, psms))) for psms in at_fdrs)})"
        cells += [counts, " / ".join(f"{its.cut.peptides.targets:,}" for its in summaries)]
        accepted += at_fdrs[-1]
    print(f"| {' | '.join(cells)} |", flush=True)
    return accepted


def measure(archive: Archive, name: str, folder: Path) -> None:
    runs, contaminants = list(runs_of(name, folder)), {}
    for run in runs:
        import_paths(archive, [run.mgf, run.fasta], run.mgf.stem, Progress())
        accepted = report(archive, run, "Raw", run.mgf)
        contaminants[run] = {
            psm.spectrum for psm in accepted if any(map(_CONTAMINANT.search, psm.proteins))
        }
        crf = ("--method", "crf", "--fragment-tolerance", TOLERANCES[name], *_MODIFICATIONS)
        report(archive, run, "CRF", filtered(run, "peaks", *crf))
        report(archive, run, "Top 50", filtered(run, "peaks", "--method", "top-n"))
    if len(runs) == 2:
        for run, other in (runs, runs[::-1]):
            chosen = [s for s in _spectra(other.mgf) if s.title in contaminants[other]]
            few = _write(folder / "contaminants.mgf", chosen)
            for title, library in (
                (f"All of {other.mgf.stem} as library", other.mgf),
                (f"Its {len(chosen)} trypsin and keratin spectra", few),
            ):
                report(archive, run, title, filtered(run, "background", "--library", library))


if __name__ == "__main__":
    levels = [
        f"{engine_title(name)} {level}" for name in _ENGINES for level in ("PSMs", "peptides")
    ]
    print(f"| Run | Filter | Spectra | Peaks | {' | '.join(levels)} |\n{'|---' * 8}|", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        opened = Archive(Path(scratch, "home"))
        try:
            for data_set in sys.argv[1:] or TOLERANCES:
                measure(opened, data_set, Path(tempfile.mkdtemp(dir=scratch)))
        finally:
            opened.close()
            embedded_server(Path(scratch, "home")).stop()
