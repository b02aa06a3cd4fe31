"""Files of tags and of features as frames, without an archive."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from peptarium._errors import InputError
from peptarium.formats._catalogue import FORMATS, Detected, detect
from peptarium.formats._source import Source
from peptarium.formats.amt import _layouts
from peptarium.formats.amt._decon2ls import read_isos
from peptarium.formats.amt._feature_tables import read_feature_table
from peptarium.formats.amt._featurexml import read_featurexml
from peptarium.formats.amt._frames import FeatureFile, TagFile, TimeUnit, as_features
from peptarium.formats.amt._mtdb import read_mtdb
from peptarium.formats.amt._sheet import data_rows, header_of
from peptarium.formats.amt._tags import read_tag_table
from peptarium.methods._decoys import DecoyMarks
from peptarium.methods.features._settings import FeatureConstants
from peptarium.workflows.importing._gathering import companions_beside, printable

_REMEDIES = {
    "tags": "Give a table of tags with mass and NET, or an .mtdb (see docs/amt-files.md)",
    "features": "Give featureXML, a Decon2LS isos file, or a table of features with mass and "
    "time (see docs/amt-files.md)",
}


def _detected(source: Source, kind: str) -> Detected:
    found = detect(source, _REMEDIES[kind])
    if found.kind != kind and not FORMATS[found.format].is_vague:
        raise InputError(
            f"{source.path} holds no {kind}: its format is {FORMATS[found.format].label}. "
            f"{_REMEDIES[kind]}."
        )
    return found


def _mark_decoys(tags: pd.DataFrame) -> None:
    """A search's decoy peptides stay in the databases that PNNL's programs build from it."""
    accessions = pd.Series(list({name for its in tags["proteins"] for name in its}), dtype=object)
    if len(accessions) and (decoys := set(accessions[DecoyMarks().marks_of(accessions).notna()])):
        tags["is_decoy"] |= tags["proteins"].map(lambda its: bool(its) and decoys.issuperset(its))


def _tag_file(source: Source) -> TagFile:
    found = _detected(source, "tags")
    read = read_mtdb(source) if found.format == "mtdb" else read_tag_table(source)
    read.simulated |= found.simulated
    if source.guessed_encoding and found.format != "mtdb":
        read.warnings.append(
            "it is not UTF-8, and was read as Windows-1252. If ids or proteins look garbled, "
            "save it as UTF-8."
        )
    _mark_decoys(read.tags)
    return read


def _traced_isos(source: Source, time_unit: TimeUnit | None) -> FeatureFile:
    from peptarium.methods.features._tracing import trace_envelopes

    isos = read_isos(source, time_unit)
    columns = (isos.envelopes[name] for name in ("scan", "mass", "charge", "abundance"))
    scan, mass, charge, abundance = columns
    traced = trace_envelopes(isos.scan_times, scan, mass, charge, abundance, FeatureConstants())
    isos.dropped["not seen in consecutive scans"] = len(scan) - traced.envelopes_used
    isos.dropped["merged with other rows of its feature"] = traced.envelopes_used - len(
        traced.features
    )
    return FeatureFile(
        format="decon2ls_isos",
        rows=isos.rows,
        features=as_features(traced.features),
        time_unit=isos.time_unit,
        dropped=isos.dropped,
        warnings=isos.warnings,
    )


def feature_file(source: Source, time_unit: TimeUnit | None = None) -> FeatureFile:
    """It may hold no feature, and its warnings do not name it."""
    found = _detected(source, "features")
    if found.format == "featurexml":
        read = read_featurexml(source)
    elif found.format == "decon2ls_isos":
        read = _traced_isos(source, time_unit)
    else:
        read = read_feature_table(source, found.format, time_unit)
    if time_unit not in (None, read.time_unit):
        problem = f"its time is in {read.time_unit}, not {time_unit}"
        raise source.error("contents", problem, "Leave the unit of time to the file")
    read.simulated |= found.simulated
    return read


def _remarks(read: TagFile | FeatureFile) -> list[str]:
    lost = {why: number for why, number in (+read.dropped).items() if why.startswith("with")}
    return [*read.warnings, *(f"{number:,} left out: {why}." for why, number in lost.items())]


def _check(path: Path, read: TagFile | FeatureFile, kind: str) -> None:
    if not read.accounting["kept"]:
        reasons = ", ".join(f"{number:,} {why}" for why, number in (+read.dropped).items())
        raise InputError(f"{path} holds no {kind} ({reasons or 'no rows'}). Export it again.")
    read.warnings = [f"{printable(path.name)}: {remark}" for remark in _remarks(read)]


def read_tags(path: Path) -> TagFile:
    read = _tag_file(Source(path))
    _check(path, read, "tags")
    return read


def read_features(
    path: Path, time_unit: TimeUnit | None = None, companions: Sequence[Path] = ()
) -> FeatureFile:
    """`time_unit` chooses among a table's columns of time, or says what an unlabelled one is."""
    source = Source(path, companions=[*companions, *companions_beside(path)])
    read = feature_file(source, time_unit)
    _check(path, read, "features")
    return read


def count_contents(source: Source, found: Detected) -> dict[str, object]:
    """What `inspect` shows. Its warnings go to the source."""
    read: TagFile | FeatureFile
    facts: dict[str, object]
    if found.kind == "tags":
        read = _tag_file(source)
        facts = {
            "tags": len(read.tags),
            "with_sequence": int(read.tags["sequence"].notna().sum()),
            "decoys": int(read.tags["is_decoy"].sum()),
            "proteins": len({name for its in read.tags["proteins"] for name in its}),
        }
    elif found.kind == "features":
        read = feature_file(source)
        facts = {"features": len(read.features), "time_unit": read.time_unit}
    else:
        headers = (header_of(source, layout) for layout in (_layouts.SCANS, *_layouts.REPORTS))
        return {"rows": sum(1 for _ in data_rows(source, next(filter(None, headers))))}
    source.warnings += _remarks(read)
    return ({} if found.format == "featurexml" else {"rows": read.rows}) | facts
