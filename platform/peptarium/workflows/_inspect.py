"""Say what a file is and count what it holds, without an archive."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from peptarium.formats import _catalogue
from peptarium.formats._records import Protein, Query, Spectrum
from peptarium.formats._source import Source
from peptarium.formats.amt._formats import SCANS


def _count_spectra(spectra: Iterable[Spectrum]) -> dict[str, object]:
    levels: Counter[int] = Counter()
    peaks = 0
    for spectrum in spectra:
        levels[spectrum.ms_level] += 1
        peaks += len(spectrum.mz)
    return {"spectra": levels.total(), "ms1": levels[1], "ms2": levels[2], "peaks": peaks}


def _count_queries(queries: Iterable[Query], source: Source) -> dict[str, object]:
    spectra = psms = 0
    searches = set()
    for query in queries:
        spectra += not query.continues_entry
        psms += len(query.hits)
        searches.add(query.search)
    return {
        "spectra": spectra,
        "psms": psms + source.dropped.total() - source.side_hits.total(),
        **source.side_hits,
        **({} if source.rows is None else {"rows": source.rows}),
        "engines": sorted({search.engine for search in searches}),
        "runs": sorted({search.run_name for search in searches}),
    }


def _count_proteins(proteins: Iterable[Protein]) -> dict[str, object]:
    lengths = [len(protein.sequence) for protein in proteins]
    return {"entries": len(lengths), "residues": sum(lengths)}


def inspect_file(path: Path, companions: Sequence[Path] = ()) -> dict[str, object]:
    source = Source(path, companions=companions)
    found = _catalogue.detect(source)
    format = _catalogue.FORMATS[found.format]
    facts: dict[str, object] = {"format": format.name}
    if format.read_spectra:
        facts |= _count_spectra(format.read_spectra(source))
    if format.read_queries:
        facts |= _count_queries(format.read_queries(source), source)
    if format.read_proteins:
        facts |= _count_proteins(format.read_proteins(source))
    # Other formats are counted without the wait for pandas.
    if format.kind == "sequences":
        from peptarium.formats.denovo._reading import read_sequences

        facts |= read_sequences(source).counts
    elif format.kind or format is SCANS:
        from peptarium.workflows.importing._amt_files import count_contents

        facts |= count_contents(source, found)
    left_out = [f"{number:,} left out: {reason}" for reason, number in (+source.dropped).items()]
    if warnings := list(dict.fromkeys([*source.warnings, *left_out])):
        facts["warnings"] = warnings
    return facts
