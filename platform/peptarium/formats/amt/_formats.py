"""The formats of tags and features. Their readers need pandas, so they are not imported here."""

import re
from collections.abc import Callable

from peptarium.formats._foreign import uncompressed_name
from peptarium.formats._format import Format, has_root
from peptarium.formats._naming import searched_run
from peptarium.formats._source import Source
from peptarium.formats.amt import _layouts
from peptarium.formats.amt._layouts import Layout, find_header

FEATURE_LAYOUTS = {
    "viper": _layouts.VIPER,
    "dinosaur": _layouts.DINOSAUR,
    "biosaur": _layouts.BIOSAUR,
    "peptarium_features": _layouts.OUR_FEATURES,
    "mass_time_table": _layouts.ANY_FEATURES,
}
SCANS_ENDING = re.compile(r"[._-]scans\.(csv|tsv|txt|xlsx)(\.(gz|bz2|xz))?$", re.IGNORECASE)
_FEATURE_ENDING = re.compile(
    r"(?:[._-](?:featurexml|featurefinder|features|lcmsfeatures|umcs|isos|scans|dinosaur"
    r"|biosaur2?|mzml|tsv|csv|txt|xlsx))+$",
    re.IGNORECASE,
)


def run_of_features(file_name: str) -> str:
    """`BSA1` for `BSA1.features.tsv`, `BSA1_isos.csv` and `BSA1_scans.csv`."""
    name = uncompressed_name(file_name)[-1000:]
    return searched_run(_FEATURE_ENDING.sub("", name) or name)


def _fits(*layouts: Layout) -> Callable[[Source, str], bool]:
    return lambda source, head: any(find_header(head, layout) for layout in layouts)


def _is_mtdb(source: Source, head: str) -> bool:
    is_named = uncompressed_name(source.path.name).lower().endswith(".mtdb")
    return head.startswith("SQLite format 3") and (is_named or "ConsensusProteinPair" in head)


def _feature_table(name: str, label: str, is_vague: bool = False) -> Format:
    return Format(name, label, _fits(FEATURE_LAYOUTS[name]), kind="features", is_vague=is_vague)


SCANS = Format("decon2ls_scans", "Decon2LS scans", _fits(_layouts.SCANS))
FORMATS = (
    Format("featurexml", "featureXML", has_root("featuremap"), (".featurexml",), kind="features"),
    Format("mtdb", "MTDB Creator database", _is_mtdb, kind="tags"),
    Format("decon2ls_isos", "Decon2LS isos", _fits(_layouts.ISOS), kind="features"),
    SCANS,
    _feature_table("viper", "VIPER features"),
    _feature_table("dinosaur", "Dinosaur features"),
    _feature_table("biosaur", "biosaur features"),
    _feature_table("peptarium_features", "Peptarium's features"),
    Format("amt_report", "STAC or LCMSWarp result", _fits(*_layouts.REPORTS), kind="report"),
    Format("amt_tags", "AMT tag table", _fits(_layouts.TAGS), kind="tags"),
    _feature_table("mass_time_table", "a table of masses and times", is_vague=True),
)
