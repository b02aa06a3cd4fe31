"""The files of a discovery: a related species' FASTA, and other tools' de novo results."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from peptarium._errors import InputError
from peptarium._wording import listed
from peptarium.formats._catalogue import PROTEIN_READERS, detect
from peptarium.formats._records import Protein
from peptarium.formats._source import Checksums, Source
from peptarium.workflows._progress import Progress
from peptarium.workflows.denovo._imported import load_sequences
from peptarium.workflows.discovery._settings import DiscoverySettings
from peptarium.workflows.homology._proteins import read_targets
from peptarium.workflows.importing._gathering import printable
from peptarium.workflows.importing._input_files import FoundFile, examine


class OtherResults(NamedTuple):
    path: Path
    name: str
    checksums: Checksums
    sequences: pd.DataFrame
    warnings: list[str]


class Inputs(NamedTuple):
    fasta: FoundFile
    proteins: list[Protein]
    others: list[OtherResults]


def _read_results(path: Path, settings: DiscoverySettings) -> OtherResults:
    imported = load_sequences([path], *settings.reliability_filter)
    name, checksums = printable(path.name), Source(path).checksums()
    return OtherResults(path, name, checksums, imported.sequences, imported.warnings)


def _is_fasta(path: Path) -> bool:
    with suppress(InputError):
        return detect(Source(path)).format in PROTEIN_READERS
    return False


def fasta_among(paths: Sequence[Path]) -> Path:
    """A lone file is taken for it, so that its reader says what is wrong."""
    found = [path for path in paths if len(paths) == 1 or _is_fasta(path)]
    if len(found) > 1:
        raise InputError(f"{listed(map(str, found))} are all FASTA. Join them into one file.")
    if not found:
        raise InputError("None of the files is a FASTA. Add the related species' proteins.")
    return found[0]


def read_inputs(
    fasta: Path, results: Sequence[Path], settings: DiscoverySettings, progress: Progress
) -> Inputs:
    with progress.step(f"Reading {printable(fasta.name)}"):
        proteins = read_targets(fasta)
        others = [_read_results(path, settings) for path in dict.fromkeys(results)]
        return Inputs(examine(fasta, printable(fasta.name)), proteins, others)
