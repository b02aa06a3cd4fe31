"""MTDB Creator's SQLite database of tags (.mtdb).

Its `TheoreticalMonoIsotopicMass` is often hundreds of daltons off. So the mass is computed from
the sequence and modifications, and the precursors of the tag's evidence decide between the two.
"""

import sqlite3
import tempfile
from collections import Counter, defaultdict
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

from peptarium._wording import count
from peptarium.chemistry._masses import PROTON
from peptarium.chemistry._peptidoform import MassShift, Peptidoform
from peptarium.formats._notation import split_peptide
from peptarium.formats._source import Source
from peptarium.formats.amt._frames import TagFile, usable
from peptarium.formats.amt._peptides import AGREEMENT_DA
from peptarium.formats.amt._tags import tidied

_TABLES = {
    "Target": "TargetId, TheoreticalMonoIsotopicMass, AverageNet, StdevNet, CleanSequence",
    "Evidence": "TargetId, Mz, Charge",
    "ConsensusProteinPair": "TargetId, ProteinId",
    "ProteinInformation": "ProteinId, ProteinName",
    "ConsensusPtmPair": "TargetId, Location, PostTranslationModId",
    "PostTranslationalModification": "PostTranslationModId, Mass",
}
# A precursor may be a few isotopes off, or from an ion trap.
_PRECURSOR_SLACK_DA = 4


def _load(source: Source) -> dict[str, pd.DataFrame]:
    with tempfile.TemporaryDirectory(prefix="peptarium-mtdb-") as folder:
        copy = Path(folder, "tags.mtdb")
        with copy.open("wb") as file:
            file.writelines(source.binary_chunks())
        with closing(sqlite3.connect(f"{copy.as_uri()}?immutable=1", uri=True)) as database:
            # A view under a table's name could run for ever.
            tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
            if missing := sorted(_TABLES.keys() - {name for (name,) in tables}):
                remedy = "Save it with a current MTDB Creator, or export its tags as text"
                raise source.error("tables", f"there is no table {missing[0]}", remedy)
            return {
                table: pd.DataFrame(
                    database.execute(f"SELECT {columns} FROM {table}").fetchall(),
                    columns=columns.split(", "),
                )
                for table, columns in _TABLES.items()
            }


def _tags(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    shifts, proteins = defaultdict(list), defaultdict(list)
    placed = tables["ConsensusPtmPair"].merge(tables["PostTranslationalModification"])
    for tag, position, mass in placed[["TargetId", "Location", "Mass"]].itertuples(index=False):
        shifts[tag].append(MassShift(int(position), float(mass)))
    listed = tables["ConsensusProteinPair"].merge(tables["ProteinInformation"]).dropna()
    for tag, name in listed[["TargetId", "ProteinName"]].drop_duplicates().itertuples(index=False):
        proteins[tag].append(str(name))
    targets, evidence, forms = tables["Target"].set_index("TargetId"), tables["Evidence"], []
    for tag, written in targets["CleanSequence"].items():
        sequence = split_peptide(written).sequence
        if not all(0 <= shift.position <= len(sequence) + 1 for shift in shifts[tag]):
            raise ValueError(f"a modification of tag {tag} lies outside {sequence}")
        forms.append(Peptidoform.from_shifts(sequence, shifts[tag]))
    seen = (evidence["Mz"].astype(float) - PROTON) * evidence["Charge"].astype(float)
    return pd.DataFrame(
        {
            "name": targets.index.astype(str),
            "stated": targets["TheoreticalMonoIsotopicMass"].astype(float),
            "computed": np.array([form.mass for form in forms], np.float64),
            "seen": seen.groupby(evidence["TargetId"]).median().reindex(targets.index),
            "net": targets["AverageNet"].astype(float),
            "net_sd": targets["StdevNet"].astype(float),
            "observations": evidence["TargetId"].value_counts().reindex(targets.index),
            "sequence": [form.sequence for form in forms],
            "proforma": [form.proforma for form in forms],
            "proteins": [proteins[tag] for tag in targets.index],
        },
        index=targets.index,
    )


def read_mtdb(source: Source) -> TagFile:
    try:
        tags = _tags(_load(source))
    except (sqlite3.Error, ValueError, TypeError) as error:
        raise source.damaged("contents", f"the database is unreadable ({error})") from error
    agree = (tags["stated"] - tags["computed"]).abs() <= AGREEMENT_DA
    off = {name: (tags[name] - tags["seen"]).abs() for name in ("stated", "computed")}
    # A fixed modification that the file does not list makes the stated mass the better one.
    is_unlisted = (
        ~agree & (off["stated"] < off["computed"]) & (off["computed"] > _PRECURSOR_SLACK_DA)
    )
    is_stated = agree | is_unlisted | tags["computed"].isna()
    tags["mass"] = tags["stated"].where(is_stated, tags["computed"])
    tags["proforma"] = tags["proforma"].astype(object).where(~is_unlisted, None)
    unsupported = ~agree & ((tags["mass"] - tags["seen"]).abs() > _PRECURSOR_SLACK_DA)
    dropped = Counter({"without a mass that fits its evidence": int(unsupported.sum())})
    warnings = []
    if corrected := int((~is_stated & ~unsupported).sum()):
        warnings.append(
            f"the stated mass of {count(corrected, 'tag')} does not fit the sequence, as happens "
            "in MTDB Creator's files. The mass of the sequence and its modifications is used."
        )
    kept = tidied(usable(tags[~unsupported], "net", dropped))
    return TagFile(format="mtdb", rows=len(tags), tags=kept, dropped=dropped, warnings=warnings)
