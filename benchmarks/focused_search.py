"""How far a second search of a focused database understates its FDR, on BSA1 + BSA2.

The sample cannot hold Sorangium, so a hit to its proteins alone is false. Needs `comet-ms`.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

RUNS = ("BSA1", "BSA2")
SECOND_FDR = 0.05


def peptarium(*arguments: object) -> dict[str, object]:
    command = [Path(sys.executable).with_name("peptarium"), *map(str, arguments), "--json"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return dict(json.loads(done.stdout))


def analyse(label: str, fdr: float, folder: Path, *paths: Path) -> object:
    options = "--project", "bsa", "--method", "engine:comet", "--fdr", fdr
    number, cells = peptarium("analyze", *paths, *options)["analysis"], []
    for table in ("psms", "peptides", "proteins"):
        peptarium("export", table, "--analysis", number, "--out", folder / "table.tsv")
        lists = pd.read_csv(folder / "table.tsv", sep="\t")["proteins"]
        false = sum(all(a.endswith("_SORC5") for a in names.split(";")) for names in lists)
        cells.append(f"{false} of {len(lists)}")
    print(f"| {label} | {fdr:.0%} | {' | '.join(cells)} |", flush=True)
    return number


def search(data: Path, fasta: Path, mgfs: list[Path]) -> list[Path]:
    text = (data / "comet_narrow.params").read_text()
    params = fasta.with_suffix(".params")
    params.write_text(re.sub(r"(?m)^database_name = \S+", f"database_name = {fasta}", text))
    for mgf in mgfs:
        command = ["comet-ms", f"-P{params}", f"-N{mgf.stem}.{fasta.stem}", mgf.name]
        subprocess.run(command, cwd=mgf.parent, check=True, capture_output=True)
    return [mgf.with_name(f"{mgf.stem}.{fasta.stem}.pep.xml") for mgf in mgfs]


def measure(data: Path, folder: Path, first_fdr: float) -> None:
    inputs = [*data.glob("*.mzML.gz"), *data.glob("*comet_narrow.pep*"), *data.glob("*.fasta.gz")]
    first = "--analysis", analyse("First search", first_fdr, folder, *inputs)
    mgfs = [folder / f"{run}.mgf" for run in RUNS]
    for mgf in mgfs:
        peptarium("export", "mgf", *first, "--select", "all", "--run", mgf.stem, "--out", mgf)
    for name, options in (("shuffled", ()), ("kept", ("--keep-decoys",))):
        fasta = folder / f"{name}.fasta"
        peptarium("export", "fasta", *first, "--out", fasta, *options)
        analyse(f"Second, {name} decoys", SECOND_FDR, folder, fasta, *search(data, fasta, mgfs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder runs/bsa")
    parser.add_argument("--first-fdr", type=float, default=0.5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PEPTARIUM_HOME"] = f"{folder}/home"
        os.environ.pop("PEPTARIUM_DATABASE_URL", None)
        print("| Search | FDR | Sorangium-only PSMs | Peptides | Groups |\n|---|---|---|---|---|")
        try:
            measure(arguments.data, Path(folder), arguments.first_fdr)
        finally:
            peptarium("db", "stop")


if __name__ == "__main__":
    main()
