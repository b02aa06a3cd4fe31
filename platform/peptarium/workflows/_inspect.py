"""Say what a file is and count what it holds, without an archive."""

from collections import Counter
from pathlib import Path

from peptarium.formats import _catalogue
from peptarium.formats._source import Source


def inspect_file(path: Path) -> dict[str, object]:
    source = Source(path)
    name = _catalogue.detect(source).format
    if read_spectra := _catalogue.SPECTRUM_READERS.get(name):
        levels: Counter[int] = Counter()
        peaks = 0
        for spectrum in read_spectra(source):
            levels[spectrum.ms_level] += 1
            peaks += len(spectrum.mz)
        counts = {"spectra": levels.total(), "ms1": levels[1], "ms2": levels[2], "peaks": peaks}
        return {"format": name, **counts}
    if read_queries := _catalogue.RESULT_READERS.get(name):
        spectra = psms = 0
        searches = set()
        for query in read_queries(source):
            spectra += not query.continues_entry
            psms += len(query.hits)
            searches.add(query.search)
        return {
            "format": name,
            "spectra": spectra,
            "psms": psms,
            **({} if source.rows is None else {"rows": source.rows}),
            "engines": sorted({search.engine for search in searches}),
            "runs": sorted({search.run_name for search in searches}),
        }
    lengths = [len(protein.sequence) for protein in _catalogue.PROTEIN_READERS[name](source)]
    return {"format": name, "entries": len(lengths), "residues": sum(lengths)}
