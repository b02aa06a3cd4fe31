"""Feature finding side by side with pyOpenMS' centroided feature finder and biosaur2.

    python benchmarks/features.py --pyopenms VENV --biosaur2 VENV RUN.mzML.gz...

The peers need environments of their own: `pip install pyopenms`, `pip install biosaur2==0.3.4`.
Each program has its default settings, reads the same uncompressed mzML, finds the features and
writes them. It is timed as a whole process, start-up included, and again without start-up: as the
second of two passes in one process. The rounds alternate between the programs, and each one's
least CPU time counts, which leaves out what a first start compiles.
"""

import argparse
import gzip
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from timing import PEPTARIUM, process_cost

_PYOPENMS = """
import sys
import pyopenms as oms

reader, run, features = oms.MzMLFile(), oms.MSExperiment(), oms.FeatureMap()
options = reader.getOptions()
options.setMSLevels([1])
reader.setOptions(options)
reader.load(sys.argv[1], run)
run.updateRanges()
finder = oms.FeatureFinderAlgorithmPicked()
finder.run(run, features, finder.getDefaults(), oms.FeatureMap())
with open(sys.argv[2], "w") as file:
    print("mz", "seconds", "charge", "intensity", file=file)
    for each in features:
        print(each.getMZ(), each.getRT(), each.getCharge(), each.getIntensity(), file=file)
"""
_SECOND_PASS = """
import contextlib, os, runpy, sys

sys.argv = sys.argv[1:]
for _ in range(2):
    before = sum(os.times()[:4])
    with contextlib.suppress(SystemExit):
        runpy.run_path(sys.argv[0], run_name="__main__")
print("\\nSecond pass:", sum(os.times()[:4]) - before, file=sys.stderr)
"""
# Threads that wait for work would count against the peer.
_ONE_THREAD = ("env", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1")


def _named(package: str, programs: Path) -> str:
    code = f"from importlib.metadata import version; print(version({package!r}))"
    version = subprocess.check_output([programs / "python", "-c", code], text=True)
    return f"{package} {version.strip()}"


def _count_and_remove(table: Path) -> int:
    rows = len(table.read_text().splitlines()) - 1
    table.unlink()
    return rows


def _measure(command: Sequence[object], out: Path) -> tuple[float, float, float, int]:
    """CPU seconds with and without start-up, megabytes, and features."""
    cost = process_cost((*_ONE_THREAD, *command))
    features = _count_and_remove(out)
    python, *script = map(str, command)
    twice = [*_ONE_THREAD, python, "-c", _SECOND_PASS, *script]
    printed = subprocess.run(twice, capture_output=True, text=True, check=True).stderr
    seconds = float(printed.rpartition("Second pass:")[2].split()[0])
    assert _count_and_remove(out) == features
    return cost.cpu_seconds, seconds, cost.peak_megabytes, features


def _compare(mzml: Path, options: argparse.Namespace) -> None:
    out, script = mzml.with_name("features.tsv"), mzml.with_name("centroided.py")
    script.write_text(_PYOPENMS)
    openms, biosaur = options.pyopenms / "bin", options.biosaur2 / "bin"
    commands = {
        "Peptarium": (sys.executable, PEPTARIUM, "amt", "features", mzml, "--out", out),
        _named("pyopenms", openms): (openms / "python", script, mzml, out),
        _named("biosaur2", biosaur): (biosaur / "python", biosaur / "biosaur2", mzml, "-o", out),
    }
    rounds = [[_measure(each, out) for each in commands.values()] for _ in range(options.rounds)]
    least = np.min(rounds, axis=0)
    for name, (whole, started, megabytes, features) in zip(commands, least, strict=True):
        times = (whole, least[0, 0] / whole, started, least[0, 1] / started)
        cells = (f"{features:.0f}", *(f"{each:.2f}" for each in times), f"{megabytes:.0f}")
        print(mzml.stem, name, *cells, sep="\t", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("runs", nargs="+", type=Path)
    parser.add_argument("--pyopenms", required=True, type=Path, metavar="VENV")
    parser.add_argument("--biosaur2", required=True, type=Path, metavar="VENV")
    parser.add_argument("--rounds", default=3, type=int)
    options = parser.parse_args()
    print("run\tprogram\tfeatures\tCPU s\tours / theirs\twithout start-up\tours / theirs\tMB")
    with tempfile.TemporaryDirectory() as folder:
        for path in options.runs:
            mzml = Path(folder, path.name.removesuffix(".gz"))
            opener = gzip.open if path.suffix == ".gz" else open
            with opener(path, "rb") as given, mzml.open("wb") as plain:
                shutil.copyfileobj(given, plain)
            _compare(mzml, options)


if __name__ == "__main__":
    main()
