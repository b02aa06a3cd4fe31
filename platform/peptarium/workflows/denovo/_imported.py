"""Sequences that were found before, by any tool, read from their files."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium.formats._source import Source
from peptarium.formats.denovo._reading import read_sequences, reader_for
from peptarium.methods.denovo._reliability import LEAST_RELIABILITY, Rule, judge
from peptarium.methods.denovo._spectra import named_alike


@dataclass(frozen=True)
class Imported:
    """`sequences` are judged, and ready to be merged."""

    sequences: pd.DataFrame
    warnings: list[str]
    accounting: dict[str, Any]


def holds_sequences(path: Path, was_named: bool = True) -> bool:
    """A plain list or table of peptides counts only if it was named, not met in a folder."""
    try:
        return path.is_file() and reader_for(Source(path), was_named) is not None
    except InputError:
        return False


def _remarks(source: Source, sequences: pd.DataFrame) -> list[str]:
    remarks = list(source.warnings)
    if sequences.empty:
        remarks.append("It holds no sequences.")
    unjudged = sequences["reliability"].isna() & (sequences["tool"] != "list")
    if unjudged.any():
        remarks.append(
            f"It gives no probabilities for {count(int(unjudged.sum()), 'sequence')}, "
            "so the reliability filter lets them pass."
        )
    return [f"{source.path.name}: {remark}" for remark in remarks]


def load_sequences(
    paths: Sequence[Path], least_reliability: float = LEAST_RELIABILITY, rule: Rule = "mean"
) -> Imported:
    frames, warnings, read = [], [], 0
    dropped: Counter[str] = Counter()
    for source in map(Source, paths):
        file = read_sequences(source)
        frames.append(judge(file.sequences, least_reliability, rule))
        warnings += _remarks(source, frames[-1])
        read += file.rows
        dropped += source.dropped
    if not (kept := read - dropped.total()):
        remedy = " ".join(warnings) if read else "Give a file with at least one peptide."
        raise InputError(f"{', '.join(map(str, paths))}: the query is empty. {remedy}")
    accounting = {"read": read, "kept": kept, "dropped": dict(dropped)}
    return Imported(named_alike(pd.concat(frames, ignore_index=True)), warnings, accounting)
