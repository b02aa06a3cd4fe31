"""Large input files, made by repeating the records of small real ones.

Each copy gets its own ids and scan numbers, and its own peptides, since an import would otherwise
find them all stored already. The files are simulated in that sense, and are fit only for timing.
"""

import gzip
import os
import random
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

_DATA = Path(os.environ.get("PEPTARIUM_TEST_DATA") or Path(__file__).parents[2] / "shared/data")
_SCAN = re.compile(r'(scan=|spectrum=|index=|SCANS=|_scan="|index=")(\d+)')
_TITLE = re.compile(r'(TITLE=|spectrum="|spectrumNativeID=")')
_PEPTIDE = re.compile(r'( peptide="|<PeptideSequence>)([A-Z]+)')
_MZID_ID = re.compile(r'( id="| peptide_ref="| peptideEvidence_ref=")(?=Pep|SI[RI])')
_INDEX = re.compile(r"</?indexedmzML[^>]*>|<indexList .*</fileChecksum>", re.DOTALL)
_SCANS_PER_COPY = 50_000


class Sample(NamedTuple):
    """`sections` are the runs of records to repeat, each as (first text, last text)."""

    path: str
    sections: tuple[tuple[str, str], ...]


_SPECTRA = (("<spectrum ", "</spectrum>"),)
SAMPLES = {
    "human.mgf": Sample("runs/human_qe/human_qe.mgf.gz", (("BEGIN IONS", "END IONS\n"),)),
    "bsa.mzML": Sample("runs/bsa/BSA1.mzML.gz", _SPECTRA),
    "yeast.mzML": Sample("runs/yeast/SmallCalibratible_Yeast.mzML.gz", _SPECTRA),
    "human.pep.xml": Sample(
        "runs/human_qe/human_qe.comet_narrow.pep.xml.gz",
        (("<spectrum_query ", "</spectrum_query>"),),
    ),
    "shewanella.mzid": Sample(
        "formats/mzid/QC_Shew_13_05b_HCD_500ng_24Mar14_Tiger_14-03-04_msgfplus.mzid.gz",
        (
            ("<Peptide ", "</Peptide>"),
            ("<PeptideEvidence ", "</SequenceCollection"),
            ("<SpectrumIdentificationResult ", "</SpectrumIdentificationResult>"),
        ),
    ),
}


def _shuffler(copy: int) -> Callable[[re.Match[str]], str]:
    """Keeps the mass, and the places of the residues that carry modifications."""

    def shuffled(found: re.Match[str]) -> str:
        residues = list(found[2])
        free = [at for at, residue in enumerate(residues[:-1]) if at and residue not in "CM"]
        order = random.Random(f"{copy}{found[2]}").sample(free, len(free))
        for to, at in zip(free, order, strict=True):
            residues[to] = found[2][at]
        return found[1] + "".join(residues)

    return shuffled


def _copy_of(records: str, copy: int) -> str:
    records = _SCAN.sub(
        lambda found: f"{found[1]}{int(found[2]) + copy * _SCANS_PER_COPY}", records
    )
    records = _TITLE.sub(rf"\g<1>c{copy}_", records)
    return _PEPTIDE.sub(_shuffler(copy), _MZID_ID.sub(rf"\g<1>c{copy}_", records))


def enlarge(name: str, size_bytes: int, folder: Path) -> Path:
    """A file of at least this size."""
    sample, path = SAMPLES[name], folder / name
    text = _INDEX.sub("", gzip.decompress((_DATA / sample.path).read_bytes()).decode("latin-1"))
    spans = [
        (text.index(first), text.rindex(last) + len(last) * last.endswith((">", "\n")))
        for first, last in sample.sections
    ]
    copies = -(-size_bytes // sum(end - start for start, end in spans))
    with path.open("w", encoding="latin-1", newline="") as file:
        written = 0
        for start, end in spans:
            file.write(text[written:start])
            file.writelines(_copy_of(text[start:end], copy) for copy in range(copies))
            written = end
        file.write(text[written:])
    return path
