"""Reading a file into rows, which is most of an import's work and needs no database."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from peptarium.formats._catalogue import FORMATS
from peptarium.formats._source import Source
from peptarium.store.imported._spectra import SpectrumRow, spectrum_row
from peptarium.workflows.importing._hit_rows import HitBatch, ResultsSummary, hit_rows

_BATCH_BYTES = 4_000_000
_ROW_BYTES = 200


class SpectrumBatch(NamedTuple):
    rows: list[SpectrumRow]
    is_last: bool


class Remarks(NamedTuple):
    """`dropped` counts the hits that the reader could not give, by reason."""

    warnings: list[str]
    dropped: Counter[str]
    guessed_encoding: bool

    @classmethod
    def of(cls, source: Source) -> "Remarks":
        return cls(list(dict.fromkeys(source.warnings)), source.dropped, source.guessed_encoding)


Part: TypeAlias = SpectrumBatch | HitBatch | ResultsSummary | Remarks


def read_parts(format_name: str, source: Source) -> Iterator[Part]:
    """A file's spectra if it has any, then its hits if it has any, then the remarks."""
    format = FORMATS[format_name]
    if format.read_spectra:
        rows, size = [], 0
        for row in map(spectrum_row, format.read_spectra(source)):
            rows.append(row)
            if (size := size + _ROW_BYTES + len(row.mz) + len(row.intensity)) >= _BATCH_BYTES:
                yield SpectrumBatch(rows, is_last=False)
                rows, size = [], 0
        yield SpectrumBatch(rows, is_last=True)
    if format.read_queries:
        yield from hit_rows(format.read_queries(source))
    yield Remarks.of(source)


def take_spectra(parts: Iterator[Part]) -> Iterator[SpectrumRow]:
    for batch in parts:
        assert isinstance(batch, SpectrumBatch)
        yield from batch.rows
        if batch.is_last:
            return


def take_remarks(parts: Iterator[Part]) -> Remarks:
    (remarks,) = parts
    assert isinstance(remarks, Remarks)
    return remarks
