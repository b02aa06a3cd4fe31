"""Small made-up studies, written as ordinary files."""

import random
from dataclasses import dataclass, field, replace

import numpy as np

from peptarium.chemistry._masses import to_mz
from peptarium.chemistry._peptidoform import Peptidoform
from peptarium.formats import _fasta
from peptarium.formats._records import Hit, Protein, Query, Search, Spectrum
from peptarium.formats.results import _pepxml, _xtandem
from peptarium.formats.spectra import _mgf, _mzml


def peptides(count, seed=0, length=11):
    """Distinct tryptic peptides that pass MSPlus rule 1."""
    rng = random.Random(seed)
    return ["".join(rng.choices("ADEFGLNPQSTVWY", k=length - 1)) + "K" for _ in range(count)]


def mass_of(sequence):
    return Peptidoform(sequence).mass


def hit(sequence, *proteins, rank=1, **scores):
    return Hit(rank, sequence, (), mass_of(sequence), scores, tuple(map(Protein, proteins)))


@dataclass
class Study:
    """One run. Each scan has one hit, which every engine finds unless a test says otherwise."""

    folder: object
    run: str = "sample"
    scans: list = field(default_factory=list)

    @classmethod
    def typical(cls, folder, run="sample", seed=0, targets=120, decoys=10, decoy_mark="DECOY_{}"):
        """Targets with good e-values, two to a protein, then decoys with poor ones."""
        study = cls(folder, run)
        for at, sequence in enumerate(peptides(targets + decoys, seed)):
            protein = f"P{seed}_{at // 2}"
            if at < targets:
                study.add(hit(sequence, protein, expect=10 ** (-9 + at / 40)))
            else:
                study.add(hit(sequence, decoy_mark.format(protein), expect=at / 100))
        return study

    def add(self, *hits, charge=2):
        number = 10 + 3 * len(self.scans)
        mz = round(to_mz(mass_of(hits[0].sequence), charge), 5)
        query = Query(None, charge, mz, list(hits), f"scan={number}", None, number, len(self.scans))
        self.scans.append(replace(query, retention_seconds=float(number)))

    def _open(self, name):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path, path.open("w", encoding="utf-8")

    def spectra(self):
        return [
            Spectrum(
                at,
                2,
                np.array([200.5, 300.25, scan.precursor_mz + 50]),
                np.array([10.0, 20.0, scan.precursor_mz]),
                scan.native_id,
                None,
                scan.scan_number,
                scan.retention_seconds,
                scan.precursor_mz,
                (scan.charge,),
            )
            for at, scan in enumerate(self.scans)
        ]

    def mgf(self, name=None, spectra=None):
        path, file = self._open(name or f"{self.run}.mgf")
        with file:
            _mgf.write_spectra(file, self.spectra() if spectra is None else spectra)
        return path

    def mzml(self, name=None):
        path, file = self._open(name or f"{self.run}.mzML")
        with file:
            _mzml.write_spectra(file, self.spectra(), len(self.scans), "made up for a test")
        return path

    def pepxml(self, name=None, engine="Comet", scans=None, run=None, **parameters):
        path, file = self._open(name or f"{self.run}.{engine}.pep.xml")
        with file:
            search = Search(engine, run or self.run, parameters=parameters)
            _pepxml.write_queries(file, search, scans or self.scans, "made up for a test")
        return path

    def xtandem(self, name=None, scans=None, run=None):
        """Its e-values are half of Comet's."""
        halved = [
            replace(s, hits=[replace(h, scores={"expect": h.scores["expect"] / 2}) for h in s.hits])
            for s in scans or self.scans
        ]
        path, file = self._open(name or f"{self.run}.xtandem.xml")
        with file:
            _xtandem.write_queries(file, Search("xtandem", run or self.run), halved, "made up")
        return path

    def fasta(self, name="proteins.fasta", keep=lambda accession: True, extra=()):
        """Each protein is its peptides end to end."""
        sequences = {}
        for found in (h for scan in self.scans for h in scan.hits):
            for accession in (protein.accession for protein in found.proteins):
                if found.sequence not in sequences.setdefault(accession, "MR"):
                    sequences[accession] += found.sequence
        # Equal sizes, so that the decoy ratio comes out as 1.
        for accession in [a for a in sequences if a.startswith("P")]:
            sequences.setdefault(f"DECOY_{accession}", "C" * len(sequences[accession]))
        for accession in [a for a in sequences if a.startswith("DECOY_")]:
            sequences.setdefault(accession.removeprefix("DECOY_"), "C" * len(sequences[accession]))
        entries = [Protein(a, f"About {a}", s) for a, s in sequences.items() if keep(a)]
        path, file = self._open(name)
        with file:
            _fasta.write_proteins(file, [*entries, *extra])
        return path
