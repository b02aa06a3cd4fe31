"""The de novo sequencer's accuracy on annotated spectra, and its speed beside CompNovoCID.

    python benchmarks/denovo.py ../shared/data/runs/denovo/human_qe_hcd.mgf.gz --peer 30

Each file is an MGF with SEQ= lines, which are taken out before `peptarium denovo` sees it. A
residue is right if the label has the same letter, I and L alike, within 0.5 Da of the same place.
"""

import argparse
import gzip
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import PEPTARIUM, Cost, process_cost

from peptarium.chemistry._peptidoform import Peptidoform
from peptarium.formats._notation import parse_peptide
from peptarium.methods.denovo._training import residue_masses

LABEL = re.compile(r"^SEQ=(\S+)\s*\n", re.MULTILINE)
FEWEST_IN_A_TENTH = 30


def peptide_of(written: str) -> Peptidoform:
    sequence, shifts = parse_peptide(written)
    return Peptidoform.from_shifts(sequence.replace("I", "L"), shifts)


def right_letters(found: Peptidoform, true: Peptidoform) -> np.ndarray:
    offsets = np.subtract.outer(residue_masses(found).cumsum(), residue_masses(true).cumsum())
    is_same = np.array(list(found.sequence))[:, None] == np.array(list(true.sequence))
    return (is_same & (np.abs(offsets) < 0.5)).any(axis=1)


def report_accuracy(table: pd.DataFrame, labels: list[Peptidoform]) -> None:
    whole, is_right, stated = 0, [], []
    for row, true in zip(table.itertuples(), labels, strict=True):
        if row.sequence:
            whole += row.sequence == true.sequence
            is_right.extend(right_letters(peptide_of(row.peptidoform), true))
            stated.extend(map(float, row.probabilities.split(";")))
    residues = pd.DataFrame({"right": is_right, "stated": stated})
    tenths = residues.groupby((residues["stated"] * 10).astype(int).clip(upper=9))
    errors = (tenths["right"].mean() - tenths["stated"].mean()).abs()
    print(
        f"  {whole / len(labels):.1%} of {len(labels):,} peptides; "
        f"{sum(is_right) / sum(len(true.sequence) for true in labels):.1%} of residues "
        f"({np.mean(is_right):.1%} of those given); calibration error "
        f"{np.average(errors, weights=tenths.size()):.3f} on average, "
        f"{errors[tenths.size() >= FEWEST_IN_A_TENTH].max():.3f} in the worst tenth"
    )
    cells = zip(tenths["stated"].mean(), tenths["right"].mean(), tenths.size(), strict=True)
    print("  stated / right (residues):", *(f"{a:.2f} / {b:.2f} ({n:,})" for a, b, n in cells))


def peer_cost(spectra: list[str], folder: Path) -> Cost:
    sample, converted = folder / "sample.mgf", folder / "sample.mzML"
    sample.write_text("".join(spectra))
    subprocess.run(
        ["FileConverter", "-in", sample, "-out", converted], check=True, capture_output=True
    )
    return process_cost(
        [
            *("CompNovoCID", "-in", converted, "-out", folder / "sample.idXML", "-threads", 2),
            *("-algorithm:fragment_mass_tolerance", 0.02),
            *("-algorithm:precursor_mass_tolerance", 0.02),
            *("-algorithm:fixed_modifications", "Carbamidomethyl (C)"),
            *("-algorithm:variable_modifications", "Oxidation (M)"),
        ]
    )


def measure(path: Path, peer_spectra: int, folder: Path) -> None:
    text = gzip.decompress(path.read_bytes()).decode() if path.suffix == ".gz" else path.read_text()
    labels = [peptide_of(label) for label in LABEL.findall(text)]
    spectra = re.findall(r"BEGIN IONS.*?END IONS\s*", LABEL.sub("", text), re.DOTALL)
    blind, out = folder / "blind.mgf", folder / "sequences.tsv"
    # The first run, on one spectrum, leaves the compiled code in its cache.
    for part in (spectra[:1], spectra):
        blind.write_text("".join(part))
        cost = process_cost([PEPTARIUM, "denovo", blind, "--out", out])
    print(
        f"{path.name}: {cost.wall_seconds:.1f} s, {cost.cpu_seconds:.1f} CPU s, "
        f"{cost.peak_megabytes:.0f} MB, start-up included"
    )
    report_accuracy(pd.read_csv(out, sep="\t", keep_default_na=False, dtype=str), labels)
    if peer_spectra:
        sample = spectra[:: max(1, len(spectra) // peer_spectra)][:peer_spectra]
        first, peer = peer_cost(sample[:1], folder), peer_cost(sample, folder)
        # The peer's start-up is paid once, so only what the further spectra add is scaled up.
        scale = (len(spectra) - 1) / (len(sample) - 1)
        wall = first.wall_seconds + scale * (peer.wall_seconds - first.wall_seconds)
        cpu = first.cpu_seconds + scale * (peer.cpu_seconds - first.cpu_seconds)
        print(
            f"  CompNovoCID takes {first.cpu_seconds:.1f} CPU s for one of them, and "
            f"{peer.cpu_seconds:.1f} for {len(sample)}. On all, Peptarium is "
            f"{wall / cost.wall_seconds:.0f} times as fast by the clock, "
            f"{cpu / cost.cpu_seconds:.0f} times by CPU time"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--peer", type=int, default=0, help="Spectra to time CompNovoCID on")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for path in arguments.files:
            measure(path, arguments.peer, Path(folder))


if __name__ == "__main__":
    main()
