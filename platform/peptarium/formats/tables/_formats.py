"""The table formats. Where one search comes in several, the first listed is preferred."""

from collections.abc import Iterator

from peptarium.formats._format import Format
from peptarium.formats._records import Query
from peptarium.formats._source import Source
from peptarium.formats.tables import _engines, _maxquant, _percolator, _phrp, _user_map
from peptarium.formats.tables._reader import read_table, table_format
from peptarium.formats.tables._table import find_start

_BUILT_IN = (
    table_format("comet_txt", "Comet text", _engines.COMET),
    table_format("msgf_tsv", "MS-GF+ tsv", _engines.MSGF),
    table_format("msfragger_tsv", "MSFragger tsv", _engines.MSFRAGGER),
    table_format("msamanda", "MS Amanda", _engines.MSAMANDA),
    table_format("omssa_csv", "OMSSA csv", _engines.OMSSA),
    table_format("sage", "Sage", _engines.SAGE),
    table_format("tide_txt", "Tide text", _engines.TIDE),
    table_format("phrp", "PHRP synopsis", _phrp.SEQUEST, _phrp.XTANDEM, _phrp.MSGF),
    table_format("fragpipe", "FragPipe psm.tsv", _engines.FRAGPIPE),
    table_format("maxquant", "MaxQuant", _maxquant.MSMS, _maxquant.EVIDENCE),
    table_format(
        "percolator", "Percolator pin and pout", *_percolator.DIALECTS, endings=(".pin", ".pout")
    ),
)


def _is_mapped(source: Source, head: str) -> bool:
    """A table that a user's map nearly fits is claimed too, to say what it lacks."""
    if not (dialects := _user_map.users_dialects(source)):
        return False
    return find_start(head, dialects) is not None or (
        _user_map.nearest_miss(head, dialects) is not None
        and not any(format.recognises(source, head) for format in _BUILT_IN)
    )


def _read_mapped(source: Source) -> Iterator[Query]:
    return read_table(source, _user_map.users_dialects(source))


FORMATS: tuple[Format, ...] = (
    _user_map.FORMAT,
    _phrp.SUMMARY_FORMAT,
    Format("table", "a table with a column map", _is_mapped, read_queries=_read_mapped),
    *_BUILT_IN,
)
