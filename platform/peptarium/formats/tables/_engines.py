"""The column maps of search engines' own tables. Lists hold the names of different versions."""

import re

from peptarium.formats import _naming
from peptarium.formats._records import Search
from peptarium.formats.tables._table import Dialect, Row, Table

_COMET_TITLE = re.compile(r'"?CometVersion ([^\t;,"]+)"?[\t;,]"?([^\t;,"]*)(.*)', re.IGNORECASE)
_DTA_NAME = re.compile(r"(.+)\.\d+\.\d+\.\d*")


def _describe_comet(table: Table, search: Search) -> None:
    for title in filter(None, map(_COMET_TITLE.match, table.title_lines)):
        search.engine_version = title[1].strip()
        search.run_name = _naming.searched_run(title[2]) or search.run_name
        fields = title[3].strip('\t;," ').split(table.start.delimiter)
        search.database_name = _naming.base_name(fields[-1].strip('"')) if len(fields) > 1 else ""


COMET = Dialect.of(
    {
        "engine": "comet",
        "requires": ["scan", "calc_neutral_mass", "e-value"],
        "columns": {
            "peptide": ["modified_peptide", "peptide", "plain_peptide"],
            "modifications": "modifications",
            "scan": "scan",
            "charge": "charge",
            "rank": "num",
            "time": "retention_time_sec",
            "precursor_mass": "exp_neutral_mass",
            "peptide_mass": "calc_neutral_mass",
            "proteins": "protein",
            "matched_ions": "ions_matched",
            "total_ions": "ions_total",
            "score": "xcorr",
        },
        "scores": ["e-value", "delta_cn", "sp_score", "sp_rank"],
        "mass_kind": "neutral",
        "protein_separator": ",",
    },
    describe=_describe_comet,
)

CRUX_COLUMNS = {
    "peptide": ["modified sequence", "sequence"],
    "modifications": "modifications",
    "run": "file",
    "scan": "scan",
    "charge": "charge",
    "time": "retention time",
    "precursor_mz": "spectrum precursor m/z",
    "precursor_mass": "spectrum neutral mass",
    "peptide_mass": "peptide mass",
    "proteins": "protein id",
    "decoy": "target/decoy",
    "matched_ions": "b/y ions matched",
    "total_ions": "b/y ions total",
}


def _describe_crux(table: Table, search: Search) -> None:
    # Crux runs Comet too, and only that gives an e-value.
    if table.place_of("e-value") is not None:
        search.engine = "comet"


TIDE = Dialect.of(
    {
        "engine": "tide",
        "requires": ["scan", "spectrum precursor m/z"],
        "columns": CRUX_COLUMNS
        | {
            "rank": ["combined p-value rank", "xcorr rank"],
            "score": ["xcorr score", "refactored xcorr", "res-ev score"],
        },
        "protein_separator": ",",
    },
    describe=_describe_crux,
)

MSGF = Dialect.of(
    {
        "engine": "msgfplus",
        "requires": ["SpecFile", "MSGFScore"],
        "columns": {
            "peptide": "Peptide",
            "run": "SpecFile",
            "spectrum": "SpecID",
            "title": "Title",
            "scan": ["ScanNum", "Scan#"],
            "index": "SpecIndex",
            "charge": "Charge",
            "time": "ScanTime(Min)",
            "precursor_mz": "Precursor",
            "error_ppm": ["PrecursorError(ppm)", "PMError(ppm)"],
            "isotope_error": "IsotopeError",
            "proteins": "Protein",
            "score": ["SpecEValue", "SpecProb"],
        },
        "better": "lower",
        "time_unit": "minutes",
    }
)

SAGE = Dialect.of(
    {
        "engine": "sage",
        "requires": ["expmass", "calcmass", "delta_next", "poisson"],
        "columns": {
            "peptide": "peptide",
            "run": "filename",
            "spectrum": ["scannr", "spec_id"],
            "charge": "charge",
            "rank": "rank",
            "time": "rt",
            "precursor_mass": "expmass",
            "peptide_mass": "calcmass",
            "proteins": "proteins",
            "target": "label",
            "score": "hyperscore",
        },
        "time_unit": "minutes",
        "mass_kind": "neutral",
    }
)

MSFRAGGER = Dialect.of(
    {
        "engine": "msfragger",
        "requires": ["scannum", "calc_neutral_pep_mass"],
        "columns": {
            "peptide": "peptide",
            "modifications": "modification_info",
            "scan": "scannum",
            "charge": "charge",
            "rank": "hit_rank",
            "time": "retention_time",
            "precursor_mass": "precursor_neutral_mass",
            "peptide_mass": "calc_neutral_pep_mass",
            "proteins": ["protein", "proteins"],
            "more_proteins": "alternative_proteins",
            "matched_ions": "num_matched_ions",
            "total_ions": "tot_num_ions",
            "score": "hyperscore",
        },
        "time_unit": "minutes",
        "mass_kind": "neutral",
        "modification_masses": "delta",
        "protein_separator": "@@",
    }
)


def _adjust_fragpipe(row: Row) -> None:
    # `Spectrum File` is the pepXML that the row came from, not the run.
    if name := _DTA_NAME.fullmatch(row.spectrum):
        row.run = name[1]
    row.more_proteins = row.more_proteins.replace(",", "\t")


FRAGPIPE = Dialect.of(
    {
        "engine": "msfragger",
        "requires": ["Spectrum", "Assigned Modifications"],
        "columns": {
            "peptide": "Peptide",
            "modifications": "Assigned Modifications",
            "spectrum": "Spectrum",
            "charge": "Charge",
            "time": "Retention",
            "precursor_mz": ["Observed M/Z", "Original Experimental M/Z", "Experimental M/Z"],
            "precursor_mass": ["Observed Mass", "Experimental Mass"],
            "peptide_mass": ["Calculated Peptide Mass", "Peptide Mass"],
            "proteins": "Protein",
            "more_proteins": "Mapped Proteins",
            "description": "Protein Description",
            "decoy": "Is Decoy",
            "score": "Hyperscore",
        },
        "scores": [
            *("Expectation", "Nextscore", "Probability", "PeptideProphet Probability", "Qvalue"),
            *("SpectralSim", "RTScore", "Delta Mass", "DeltaCN", "SPScore", "SPRank"),
        ],
        "mass_kind": "neutral",
        "modification_masses": "delta",
        "protein_separator": "",
    },
    adjust=_adjust_fragpipe,
)


def _describe_amanda(table: Table, search: Search) -> None:
    if version := re.search(r"#version: ?([\w.]+)", "\n".join(table.title_lines), re.IGNORECASE):
        search.engine_version = version[1]


MSAMANDA = Dialect.of(
    {
        "engine": "msamanda",
        "requires": ["Scan Number"],
        "columns": {
            "peptide": "Sequence",
            "modifications": "Modifications",
            "run": "Filename",
            "spectrum": "Title",
            "scan": "Scan Number",
            "charge": "Charge",
            "rank": "Rank",
            "time": "RT",
            "precursor_mz": "m/z",
            "proteins": "Protein Accessions",
            "score": "Amanda Score",
        },
        "modification_masses": "delta",
    },
    describe=_describe_amanda,
)


def _adjust_omssa(row: Row) -> None:
    # Without an NCBI-style header, the accession is a row number of the BLAST database.
    if not row.proteins or row.proteins.startswith("BL_ORD_ID") or row.proteins.isdecimal():
        row.proteins, row.description = row.description or row.proteins, ""


OMSSA = Dialect.of(
    {
        "engine": "omssa",
        "requires": ["Spectrum number", "Filename/id", "Defline"],
        "columns": {
            "peptide": "Peptide",
            "modifications": "Mods",
            "spectrum": "Filename/id",
            "index": "Spectrum number",
            "charge": "Charge",
            "precursor_mass": "Mass",
            "peptide_mass": "Theo Mass",
            "proteins": "Accession",
            "description": "Defline",
            "score": "E-value",
        },
        "better": "lower",
        "scores": ["P-value", "NIST score"],
        "mass_kind": "neutral",
        "protein_separator": "",
    },
    adjust=_adjust_omssa,
    lists_fixed_modifications=False,
)
