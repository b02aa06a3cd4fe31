"""What an archive takes on disk for each spectrum and each PSM, with indexes and the file store.

Usage: .venv/bin/python benchmarks/scale_sizes.py ARCHIVE
"""

import argparse
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa

from peptarium.formats._catalogue import PROTEIN_READERS, SPECTRUM_READERS
from peptarium.store._archive import Archive

_TABLES = """SELECT relname, pg_total_relation_size(oid) FROM pg_class
    WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace"""
_COUNTS = {
    "spectrum": "SELECT count(*) FROM spectrum",
    "peak": "SELECT sum(peak_count) FROM spectrum",
    "PSM": "SELECT sum(psm_count) FROM search",
    "peptide": "SELECT count(*) FROM peptide",
    "analysed spectrum": "SELECT count(*) FROM analysis_psm",
    "protein": "SELECT count(*) FROM protein",
}
_OF_ANALYSES = ("analysis", "analysis_psm", "analysis_hit", "analysis_peptide", "protein_group")
# By what is counted: the tables whose size follows it.
_PARTS = {
    "spectrum": ("spectrum", "spectrum_alias"),
    "PSM": ("search", "query", "psm", "listed_protein"),
    "peptide": ("peptide", "peptidoform", "indexed_peptide", "peptide_location"),
    "analysed spectrum": (*_OF_ANALYSES, "family_protein", "group_peptide"),
    "protein": ("protein",),
}
_SHOWN_SHARE = 0.003


def _unit_of(file_format: str) -> str:
    if file_format in PROTEIN_READERS:
        return "protein"
    return "spectrum" if file_format in SPECTRUM_READERS else "PSM"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", type=Path)
    home = parser.parse_args().archive.resolve()
    with closing(Archive(home)) as archive, archive.reading() as connection:
        sizes = dict(connection.execute(sa.text(_TABLES)).all())
        counts = {unit: connection.scalar(sa.text(query)) or 0 for unit, query in _COUNTS.items()}
        formats = dict(
            connection.execute(sa.text("SELECT sha256, format FROM imported_file")).all()
        )
    originals = dict.fromkeys(_PARTS, 0)
    for path in (home / "files").rglob("*"):
        if file_format := formats.get(path.name[:64]):
            originals[_unit_of(file_format)] += path.stat().st_size
    total = sum(sizes.values())
    print(f"Database {total / 1e6:,.0f} MB, file store {sum(originals.values()) / 1e6:,.0f} MB")
    print(", ".join(f"{unit}: {count:,}" for unit, count in counts.items()))
    for unit, tables in _PARTS.items():
        stored, count = sum(sizes.pop(table) for table in tables), counts[unit] or 1
        print(
            f"Each {unit}: {stored / count:,.0f} bytes, and {originals[unit] / count:,.0f} in files"
        )
    print("Other tables, in bytes for each analysed spectrum:")
    for table, size in sorted(sizes.items(), key=lambda pair: -pair[1]):
        if size > _SHOWN_SHARE * total:
            print(f"  {table}: {size / (counts['analysed spectrum'] or 1):,.0f}")


if __name__ == "__main__":
    main()
