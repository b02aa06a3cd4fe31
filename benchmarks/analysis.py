"""From stored PSMs to a stored protein report, against mokapot on one engine's PSMs.

A simulated study with two engines and its spectra is imported, untimed, and so is one a tenth as
large. Each is then analysed by `peptarium analyze` with its defaults, as if for the first time: the
protein index is built too. CPU time is the command's and the database server's together.

mokapot gets the same study's Comet hits, every rank, as one pin file a run. It runs with its
defaults, but for `--aggregate` and a worker for each core, and is not asked for proteins.

Usage: .venv/bin/python benchmarks/analysis.py PATH_OF_MOKAPOT [--help]
"""

import argparse
import os
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from timing import PEPTARIUM, Cost, archive_cost, process_cost

from peptarium.store._archive import Archive
from peptarium.workflows._simulate import StudyDesign, write_study

_PROJECT = "simulated"
_GENES = 5000
_GROWTH = 10
_SMALL_RUNS = 2


@dataclass(frozen=True)
class Study:
    folder: Path
    design: StudyDesign

    @classmethod
    def within(cls, folder: Path, runs: int, spectra_per_run: int) -> "Study":
        design = StudyDesign(
            runs=runs, spectra_per_run=spectra_per_run, genes=_GENES, with_pin=True
        )
        return cls(folder / f"{runs}x{spectra_per_run}", design)

    @property
    def home(self) -> Path:
        return self.folder / "home"

    def prepare(self) -> None:
        """Simulate and import, unless an earlier call got to the end."""
        if (done := self.folder / "imported").exists():
            process_cost([PEPTARIUM, "db", "upgrade", "--no-backup"], str(self.home))
            return
        files = self.folder / "files"
        write_study(files, self.design)
        cost = archive_cost(self.home, ["import", files, "--project", _PROJECT])
        print(f"Import of {self}: {_described(cost)}", flush=True)
        done.touch()
        shutil.rmtree(files)

    def analysis_cost(self) -> Cost:
        archive = Archive(self.home)
        with archive.transaction() as transaction:
            transaction.connection.exec_driver_sql(
                "TRUNCATE analysis, analysis_psm, analysis_hit, analysis_peptide, group_peptide,"
                " indexed_peptide, peptide_location CASCADE"
            )
        archive.close()
        return archive_cost(self.home, ["analyze", "--project", _PROJECT])

    def mokapot_cost(self, mokapot: Path) -> Cost:
        pins = sorted((self.folder / "files-pin").glob("*.pin"))
        options = ["--aggregate", "--max_workers", len(os.sched_getaffinity(0))]
        with tempfile.TemporaryDirectory() as results:
            return process_cost([mokapot, *options, "--dest_dir", results, *pins])

    def __str__(self) -> str:
        return f"{self.design.runs * self.design.spectra_per_run:,} simulated spectra"


def _described(cost: Cost) -> str:
    own = f"{cost.wall_seconds:.1f} s on the clock, {cost.cpu_seconds:.1f} s of CPU"
    own += f", {cost.peak_megabytes:,.0f} MB"
    if not cost.server_seconds:
        return own
    return (
        f"{own} (server: {cost.server_seconds:.1f} s of it, {cost.server_megabytes:,.0f} MB more)"
    )


def _compared(cost: Cost, other: Cost) -> str:
    clock, cpu = cost.wall_seconds / other.wall_seconds, cost.cpu_seconds / other.cpu_seconds
    return f"{clock:.2f} on the clock, {cpu:.2f} in CPU time"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mokapot", type=Path, nargs="?", help="without it, only Peptarium runs")
    parser.add_argument("--spectra", type=int, default=600_000, help="in the larger study")
    parser.add_argument(
        "--folder", type=Path, help="keep the imported studies here, and reuse them"
    )
    options = parser.parse_args()
    spectra_per_run = options.spectra // (_SMALL_RUNS * _GROWTH)
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.folder or Path(scratch)).resolve()
        costs = []
        for runs in (_SMALL_RUNS, _SMALL_RUNS * _GROWTH):
            study = Study.within(folder, runs, spectra_per_run)
            study.prepare()
            if not costs:
                # Untimed, since the first analysis after installing compiles its kernels.
                study.analysis_cost()
            costs.append(study.analysis_cost())
            print(f"Analysis of {study}: {_described(costs[-1])}", flush=True)
            if options.mokapot:
                peer = study.mokapot_cost(options.mokapot)
                print(f"mokapot: {_described(peer)}")
                print(f"Peptarium over mokapot: {_compared(costs[-1], peer)}", flush=True)
        print(f"{_GROWTH} times the input: {_compared(costs[1], costs[0])}")


if __name__ == "__main__":
    main()
