"""The headings of tag and feature tables. Of several for one meaning, the first counts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from peptarium.formats.tables._grid import Candidate, candidates, key_of


@dataclass(frozen=True)
class Layout:
    """A table fits if it has one meaning of each of `needs`, one of `marks`, none of `unless`."""

    columns: Mapping[str, str]
    needs: tuple[str, ...]
    marks: str = ""
    unless: str = ""


class Header(NamedTuple):
    start: Candidate
    places: dict[str, int]


def _keys(headings: str) -> list[str]:
    return [key_of(heading) for heading in headings.split()]


def find_header(head: str, layout: Layout) -> Header | None:
    columns = {meaning: _keys(headings) for meaning, headings in layout.columns.items()}
    marks, unless = set(_keys(layout.marks)), set(_keys(layout.unless))
    for start in candidates(head):
        if (marks and marks.isdisjoint(start.keys)) or not unless.isdisjoint(start.keys):
            continue
        places = {
            meaning: start.keys.index(key)
            for meaning, keys in columns.items()
            for key in reversed(keys)
            if key in start.keys
        }
        if all(not places.keys().isdisjoint(need.split()) for need in layout.needs):
            return Header(start, places)
    return None


_MASS = "Monoisotopic_Mass mass mono_mass neutral_mass"
_TAG_IDS = "tag Mass_Tag_ID PMTTagID MT_ID tag_id"
_TAG_NETS = "Avg_GANET NET_Value_to_Use NET_Avg Average_NET"
_TAG_COUNTS = "observations Cnt_GANET ObservationCount NET_Obs_Count NET_Count ObsCount Obs"
_OF_HITS = "spectrum scan_num ScanNum SpecId psm_id title"
_OF_FEATURES = "feature feature_id Feature_Index UMCIndex UMCID"

ANY_TAGS = Layout(
    {
        "name": f"{_TAG_IDS} ID TargetID name",
        "mass": _MASS,
        "net": f"{_TAG_NETS} NET",
        "net_sd": "net_sd StD_GANET NET_StDev StdevNet",
        "observations": f"{_TAG_COUNTS} Peptide_Obs_Count_Passing_Filter Number_Of_Peptides",
        "confidence": "confidence High_Peptide_Prophet_Probability probability",
        "peptide": "peptidoform proforma Peptide Sequence",
        "sequence": "sequence",
        "modifications": "Mod_Description Mod Mods modifications",
        "proteins": "proteins protein Reference Protein_Name accession",
        "description": "Description",
        "charge": "Z charge Charge_State",
        "decoy": "decoy is_decoy",
        "data": "data",
    },
    needs=("mass peptide", "net"),
    unless=f"{_OF_FEATURES} {_OF_HITS}",
)
TAGS = Layout(
    ANY_TAGS.columns,
    ANY_TAGS.needs,
    marks=f"{_TAG_IDS} {_TAG_NETS} {_TAG_COUNTS} peptidoform Peptide Sequence",
    unless=ANY_TAGS.unless,
)

# The meaning of a time is its unit, or `time` where the heading does not tell.
_ANY_TIME = "seconds minutes scans net time"
ANY_FEATURES = Layout(
    {
        "name": "feature feature_id ID name",
        "mass": _MASS,
        "seconds": "apex_seconds retention_seconds time_seconds seconds rt_sec rt_s",
        "minutes": "apex_minutes retention_minutes time_minutes minutes rt_min time_min",
        "scans": "apex_scans scan scan_number",
        "net": "apex_net NET",
        "time": "time rt retention_time",
        **{f"first_{unit}": f"first_{unit}" for unit in _ANY_TIME.split()},
        **{f"last_{unit}": f"last_{unit}" for unit in _ANY_TIME.split()},
        "abundance": "abundance intensity",
        "charges": "charges charge z",
        "mz": "mz",
        "scan_count": "scan_count",
        "data": "data",
    },
    needs=("mass", _ANY_TIME),
    unless=f"{_OF_HITS} ppm_error peptidoform Peptide Sequence",
)
OUR_FEATURES = Layout(ANY_FEATURES.columns, ANY_FEATURES.needs, "feature", ANY_FEATURES.unless)
VIPER = Layout(
    {
        "name": "UMCIndex UMCID Feature_Index",
        "mass": "UMCMonoMW ClassMass Monoisotopic_Mass",
        "scans": "ScanClassRep Scan",
        "first_scans": "ScanStart",
        "last_scans": "ScanEnd",
        "net": "NETClassRep",
        "abundance": "UMCAbundance ClassAbundance Abundance",
        "charges": "ClassStatsChargeBasis Class_Rep_Charge",
        "mz": "UMCMZForChargeBasis ClassMZ Class_Rep_MZ",
    },
    needs=("mass", "scans net"),
    marks="UMCIndex UMCID Feature_Index UMCMonoMW",
)
_HILLS = {"abundance": "intensityApex", "charges": "charge", "mz": "mz", "scan_count": "nScans"}
DINOSAUR = Layout(
    {"mass": "mass", "minutes": "rtApex", "first_minutes": "rtStart", "last_minutes": "rtEnd"}
    | _HILLS,
    needs=("mass", "minutes"),
)
BIOSAUR = Layout(
    {"mass": "massCalib", "time": "rtApex", "first_time": "rtStart", "last_time": "rtEnd"}
    | {"name": "id feature_idx"}
    | _HILLS,
    needs=("mass", "time"),
)
ISOS = Layout(
    {
        "scan": "scan_num",
        "mass": "monoisotopic_mw",
        **{name: name for name in ("charge", "abundance", "fit")},
    },
    needs=("scan", "mass", "charge", "abundance"),
)
SCANS = Layout(
    {"scan": "scan_num", "minutes": "scan_time time", "level": "type"},
    needs=("scan", "minutes"),
    marks="bpi bpi_mz num_deisotoped",
)
# What STAC and LCMSWarp write is no input, though it has columns that features have.
REPORTS = (
    Layout({"score": "STAC_Score STAC_Cutoff"}, ("score",), unless="UMCMonoMW"),
    Layout({"id": "UMCIndex"}, ("id",), marks="AlignedMass NETError", unless="UMCMonoMW"),
    Layout({"knot": "Index", "scan": "Scan", "net": "NET"}, ("knot", "scan", "net"), unless=_MASS),
)
