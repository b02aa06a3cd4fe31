"""Synopsis and first-hits files of PNNL's Peptide Hit Results Processor (PHRP).

They mark modifications with symbols, which a ModSummary file beside them defines.
"""

import re

from peptarium.chemistry._unimod import C_TERMINUS, N_TERMINUS
from peptarium.formats import _naming
from peptarium.formats._format import Format
from peptarium.formats._source import Source
from peptarium.formats.tables import _grid
from peptarium.formats.tables._cells import Numbers
from peptarium.formats.tables._column_map import ColumnMap
from peptarium.formats.tables._table import Dialect, Row

_SUMMARY_KEYS = ("modificationsymbol", "modificationmass", "targetresidues", "modificationtype")
_SUMMARY_ENDING = re.compile("_ModSummary", re.IGNORECASE)
_TERMINI = {"<": N_TERMINUS, ">": C_TERMINUS}
_HEAVIEST_DA = 100_000


def _summary_start(head: str) -> _grid.Candidate | None:
    return next((c for c in _grid.candidates(head) if set(_SUMMARY_KEYS) <= set(c.keys)), None)


def _with_summary(summary: Source, start: _grid.Candidate, map: ColumnMap) -> ColumnMap:
    symbols: dict[str, float] = {}
    fixed: dict[str, float] = {}
    for line, cells in _grid.rows(summary, start):
        if line == start.line:
            continue
        try:
            symbol, written, sites, kind = (
                cells[start.keys.index(k)].strip() for k in _SUMMARY_KEYS
            )
            mass = Numbers.seen_in([written]).real(written)
        except (IndexError, ValueError):
            mass = None
        if mass is None or abs(mass) > _HEAVIEST_DA:
            raise summary.damaged(f"line {line:,}", "the row gives no modification with its mass")
        # S is static on residues, and T on a peptide's terminus.
        if kind.upper() in ("S", "T"):
            fixed |= {_TERMINI.get(site, site): mass for site in re.findall("[A-Z<>]", sites)}
        elif symbol != "-":
            symbols[symbol] = mass
    return map.model_copy(update={"symbols": symbols, "fixed_modifications": fixed})


def _complete(source: Source, map: ColumnMap) -> ColumnMap:
    """Another search may give a symbol another meaning, so only this table's summary counts."""

    def stem(name: str) -> str:
        return _SUMMARY_ENDING.sub("", name).casefold().replace("_fht", "_syn").partition(".txt")[0]

    for path in source.companions:
        names = (stem(path.name), stem(source.path.name))
        if len({_naming.run_name(name) for name in names}) == 1:
            summary = Source(path)
            if start := _summary_start(summary.head(_grid.HEAD_SIZE)):
                return _with_summary(summary, start, map)
    return map


def _adjust_sequest(row: Row) -> None:
    # DelM is calculated less observed.
    if row.error_da[:1].isdecimal():
        row.error_da = "-" + row.error_da
    else:
        row.error_da = row.error_da.lstrip("-\u2212")


_SEQUEST_HEADINGS = (
    "HitNum ScanNum ScanCount ChargeState MH XCorr DelCn Sp Reference MultiProtein Peptide DelCn2 "
    "RankSp RankXc DelM XcRatio"
)

SEQUEST = Dialect.of(
    {
        "engine": "sequest",
        "requires": ["ScanNum", "ChargeState", "MH"],
        "headings": _SEQUEST_HEADINGS.split(),
        "columns": {
            "peptide": "Peptide",
            "scan": "ScanNum",
            "charge": "ChargeState",
            "rank": "RankXc",
            "peptide_mass": "MH",
            "error_da": "DelM",
            "proteins": "Reference",
            "matched_ions": "Ions_Observed",
            "total_ions": "Ions_Expected",
            "score": "XCorr",
        },
        "scores": ["DelCn", "Sp", "DelCn2", "RankSp", "XcRatio", "MScore", "MSGF_SpecProb"],
        "mass_kind": "MH+",
        "protein_separator": "",
    },
    adjust=_adjust_sequest,
    complete=_complete,
    entry_per_charge=True,
)

XTANDEM = Dialect.of(
    {
        "engine": "xtandem",
        "requires": ["Scan", "Peptide_Hyperscore"],
        "columns": {
            "peptide": "Peptide_Sequence",
            "scan": "Scan",
            "charge": "Charge",
            "peptide_mass": "Peptide_MH",
            "error_da": "Delta_Mass",
            "proteins": ["Protein_Name", "Protein"],
            "score": "Peptide_Expectation_Value_Log(e)",
        },
        "score_scale": "log10",
        "mass_kind": "MH+",
    },
    complete=_complete,
    entry_per_charge=True,
)

MSGF = Dialect.of(
    {
        "engine": "msgfplus",
        "requires": ["Scan", "MH", "MSGFScore"],
        "columns": {
            "peptide": "Peptide",
            "scan": "Scan",
            "index": "SpecIndex",
            "charge": "Charge",
            "rank": ["Rank_MSGFDB_SpecEValue", "Rank_MSGFPlus_SpecEValue", "Rank_MSGFDB_SpecProb"],
            "precursor_mz": "PrecursorMZ",
            "peptide_mass": "MH",
            "proteins": "Protein",
            "score": ["MSGFDB_SpecEValue", "MSGFPlus_SpecEValue", "MSGFDB_SpecProb"],
        },
        "better": "lower",
        "mass_kind": "MH+",
        "protein_separator": "",
    },
    complete=_complete,
    entry_per_charge=True,
)

SUMMARY_FORMAT = Format(
    "phrp_mod_summary", "PHRP ModSummary", lambda source, head: _summary_start(head) is not None
)
