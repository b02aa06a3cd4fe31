"""Feature finding side by side with pyOpenMS' centroided feature finder and biosaur2.

    python benchmarks/features.py --pyopenms VENV --biosaur2 VENV RUN.mzML.gz...

The peers need environments of their own: `pip install pyopenms`, `pip install biosaur2==0.3.4`.
Each program is timed as a whole process with its default settings: it starts, reads the same
uncompressed mzML, finds the features and writes them. The rounds alternate between the programs,
and each one's least CPU time counts, which leaves out what a first start compiles.
"""

import argparse
import gzip
import shutil
import subprocess
import tempfile
from pathlib import Path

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
# Threads that wait for work would count against the peer.
_ONE_THREAD = ("env", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1")


def _named(package: str, environment: Path) -> str:
    code = f"from importlib.metadata import version; print(version({package!r}))"
    version = subprocess.check_output([environment / "bin/python", "-c", code], text=True)
    return f"{package} {version.strip()}"


def _compare(mzml: Path, out: Path, options: argparse.Namespace) -> None:
    openms, biosaur = options.pyopenms, options.biosaur2
    commands = {
        "Peptarium": (PEPTARIUM, "amt", "features", mzml, "--out", out),
        _named("pyopenms", openms): (openms / "bin/python", "-c", _PYOPENMS, mzml, out),
        _named("biosaur2", biosaur): (biosaur / "bin/biosaur2", mzml, "-nprocs", 1, "-o", out),
    }
    costs, counts = {name: [] for name in commands}, {}
    for _ in range(options.rounds):
        for name, command in commands.items():
            costs[name].append(process_cost((*_ONE_THREAD, *command)))
            counts[name] = len(out.read_text().splitlines()) - 1
            out.unlink()
    ours = min(costs["Peptarium"]).cpu_seconds
    for name, rounds in costs.items():
        cpu, _, megabytes, *_ = min(rounds)
        cells = (counts[name], f"{cpu:.2f}", f"{ours / cpu:.2f}", f"{megabytes:.0f}")
        print(mzml.stem, name, *cells, sep="\t", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("runs", nargs="+", type=Path)
    parser.add_argument("--pyopenms", required=True, type=Path, metavar="VENV")
    parser.add_argument("--biosaur2", required=True, type=Path, metavar="VENV")
    parser.add_argument("--rounds", default=3, type=int)
    options = parser.parse_args()
    print("run\tprogram\tfeatures\tCPU s\tours / theirs\tMB")
    with tempfile.TemporaryDirectory() as folder:
        for path in options.runs:
            mzml = Path(folder, path.name.removesuffix(".gz"))
            with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as given:
                with mzml.open("wb") as plain:
                    shutil.copyfileobj(given, plain)
            _compare(mzml, Path(folder, "features.tsv"), options)


if __name__ == "__main__":
    main()
