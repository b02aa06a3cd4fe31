"""Tables of AMT tags: PNNL's, with or without sequences, and our own."""

import math
import re
from collections import Counter

import numpy as np
import pandas as pd

from peptarium._wording import count
from peptarium.formats._records import LARGEST_INTEGER
from peptarium.formats._source import Source
from peptarium.formats.amt._frames import TagFile, as_tags, usable
from peptarium.formats.amt._layouts import ANY_TAGS
from peptarium.formats.amt._peptides import Peptide, peptide_of
from peptarium.formats.amt._sheet import header_of, is_simulated, named, read_sheet, repeats
from peptarium.formats.tables._cells import is_missing, truth

_TEXTS = (
    *("name", "peptide", "sequence", "modifications"),
    *("proteins", "description", "decoy", "data"),
)
_LIST_SEPARATOR = re.compile(r"\s*;\s*")


def _with_peptides(sheet: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    blank = pd.Series("", index=sheet.index)
    masses = sheet.get("mass", pd.Series(np.nan, index=sheet.index))
    columns = (sheet["peptide"], sheet.get("sequence", blank), sheet.get("modifications", blank))
    sequences, forms, its_masses = [], [], []
    for written, bare, listed, mass in zip(*(c.tolist() for c in (*columns, masses)), strict=True):
        # Our own table leaves `peptidoform` empty where only the sequence is known.
        peptide = Peptide(peptide_of(bare, "", None).sequence) if bare and not written else None
        peptide = peptide or peptide_of(written, listed, None if math.isnan(mass) else mass)
        sequences.append(peptide.sequence)
        forms.append(peptide.proforma)
        its_masses.append(peptide.mass or np.nan)
    sheet = sheet.assign(
        sequence=pd.Series(sequences, index=sheet.index, dtype=object),
        proforma=pd.Series(forms, index=sheet.index, dtype=object),
        mass=masses if "mass" in sheet else its_masses,
    )
    unknown = sheet.loc[sheet["proforma"].isna(), "peptide"]
    if len(unknown := unknown[~unknown.map(is_missing).astype(bool)]):
        warnings.append(
            f"in {count(len(unknown), 'row')}, the peptide is unreadable or does not add up to "
            f"the mass, as on line {unknown.index[0]:,}. Such a tag keeps the table's mass, and "
            "has no peptidoform."
        )
    return sheet


def _proteins(sheet: pd.DataFrame) -> list[list[str]]:
    """Tags of the same proteins share one list."""
    if "proteins" in sheet:
        cells = sheet["proteins"].tolist()
        lists = {
            cell: [name for name in _LIST_SEPARATOR.split(cell) if not is_missing(name)]
            for cell in set(cells)
        }
    else:
        cells = sheet["description"].tolist()
        lists = {cell: [] if is_missing(cell) else cell.split()[:1] for cell in set(cells)}
    return [lists[cell] for cell in cells]


def _one_row_each(sheet: pd.DataFrame, repeated: pd.Series) -> pd.DataFrame:
    """A tag may have a row for each charge, which counts its own observations, or each protein."""
    tags = sheet[~repeated].set_index("name")
    if "observations" in sheet:
        of_charge = sheet.groupby(["name", "charge"] if "charge" in sheet else "name", dropna=False)
        tags["observations"] = of_charge["observations"].max().groupby("name").sum()
    if "proteins" in sheet:
        proteins = dict(zip(tags.index, tags["proteins"], strict=True))
        more = sheet[repeated]
        for name, its in zip(more["name"].tolist(), more["proteins"].tolist(), strict=True):
            proteins[name] = list(dict.fromkeys(proteins[name] + its))
        tags["proteins"] = pd.Series(proteins, dtype=object)
    return tags.reset_index()


def tidied(tags: pd.DataFrame) -> pd.DataFrame:
    """PNNL writes a negative value for an unknown probability, and an SD of 0 for one sighting."""
    tags = as_tags(tags)
    observations = tags["observations"].fillna(1).clip(1, LARGEST_INTEGER).astype(np.int64)
    has_spread = (tags["net_sd"] > 0) | ((tags["net_sd"] == 0) & (observations > 1))
    return tags.assign(
        observations=observations,
        net_sd=tags["net_sd"].where(has_spread),
        confidence=tags["confidence"].where(tags["confidence"].between(0, 1)),
    )


def read_tag_table(source: Source) -> TagFile:
    if (header := header_of(source, ANY_TAGS)) is None:
        remedy = "Name the columns mass and net, or Monoisotopic_Mass and Avg_GANET"
        raise source.error("line 1", "this is not a table of tags with mass and NET", remedy)
    sheet = named(read_sheet(source, header, _TEXTS, ("observations", "charge")))
    rows, simulated = len(sheet), is_simulated(sheet)
    dropped: Counter[str] = Counter()
    warnings: list[str] = []
    if (middle := sheet["net"].median()) > 2:
        problem = f"the median NET is {middle:g}, but NET runs from about 0 to 1"
        raise source.error("column of NET", problem, "Divide the times by the gradient's length")
    if "confidence" in sheet and (above := sheet["confidence"] > 1.001).any():
        problem = "the confidence is above 1"
        raise source.error(f"line {above.idxmax():,}", problem, "Give a probability from 0 to 1")
    if "peptide" in sheet:
        sheet = _with_peptides(sheet, warnings)
    if "proteins" in sheet or "description" in sheet:
        sheet["proteins"] = pd.Series(_proteins(sheet), index=sheet.index, dtype=object)
    if "decoy" in sheet:
        sheet["is_decoy"] = sheet["decoy"].isin([c for c in set(sheet["decoy"]) if truth(c)])
    sheet = usable(sheet, "net", dropped)
    if (repeated := repeats(source, sheet, ("mass", "net"))).any():
        dropped["merged with another row of its tag"] = int(repeated.sum())
        sheet = _one_row_each(sheet, repeated)
    return TagFile(
        format="amt_tags",
        rows=rows,
        tags=tidied(sheet),
        dropped=dropped,
        warnings=warnings,
        simulated=simulated,
    )
