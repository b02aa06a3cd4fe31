"""Simulated MS1 scans of known peptides. Isotopes follow each one's own formula, not averagine."""

from typing import NamedTuple

import numpy as np
from pyteomics import mass

from peptarium.formats._records import Spectrum
from peptarium.formats.spectra._mzml import write_spectra
from peptarium.methods.features._finding import Scan

PROTON = 1.007276467
SECONDS_A_SCAN = 2.0
_ISOTOPES = 12
# About as common as in proteins.
_RESIDUES = "AAAAGGGLLLLLVVVEEESSSIIIDDDTTTPPNNQQFFYMHCW"


class Peptide(NamedTuple):
    sequence: str
    apex_seconds: float
    charges: tuple[int, ...] = (2,)
    height: float = 1e6
    shift_da: float = 0

    @property
    def mass(self):
        return mass.fast_mass(self.sequence) + self.shift_da


def random_peptides(count, seconds, random):
    def one():
        sequence = "".join(random.choice(list(_RESIDUES), random.integers(6, 36))) + "K"
        charge = 2 + len(sequence) // 14
        charges = (charge, charge + 1)[: random.integers(1, 3)]
        return Peptide(
            sequence, random.uniform(15, seconds - 15), charges, 10 ** random.uniform(4.3, 7)
        )

    return [one() for _ in range(count)]


def _isotopes(sequence):
    """Daltons above the monoisotopic mass, and heights against the tallest."""
    # In the Fourier domain of added neutrons, atoms multiply. `moment` carries their mean mass.
    pattern, moment = 1, 0
    for element, atoms in mass.Composition(sequence=sequence).items():
        known = {n: each for n, each in mass.nist_mass[element].items() if n and each[1]}
        shares, added = np.zeros((2, 64))
        for n, (daltons, share) in known.items():
            shares[n - min(known)] = share
            added[n - min(known)] = share * (daltons - known[min(known)][0])
        pattern = pattern * np.fft.fft(shares) ** atoms
        moment = moment + atoms * np.fft.fft(added) / np.fft.fft(shares)
    heights = np.fft.ifft(pattern).real[:_ISOTOPES]
    seen = heights > 1e-5
    offsets = np.fft.ifft(pattern * moment).real[:_ISOTOPES][seen] / heights[seen]
    return offsets, heights[seen] / heights.max()


def _merged(mz, intensity):
    """Peaks within 12 ppm are not resolved."""
    order = np.argsort(mz)
    mz, intensity = mz[order], intensity[order]
    peak = np.cumsum(np.diff(np.log(mz), prepend=-np.inf) > 12e-6) - 1
    total = np.bincount(peak, intensity)
    return np.bincount(peak, mz * intensity) / total, total


def simulated_scans(peptides, seconds=60, noise_peaks=0, seed=1):
    """Heights vary by 8% and m/z by 1 ppm. Nothing below 1,000 is reported."""
    random, ions = np.random.default_rng(seed), []
    for peptide in peptides:
        offsets, heights = _isotopes(peptide.sequence)
        for rank, charge in enumerate(peptide.charges):
            mz = (peptide.mass + offsets) / charge + PROTON
            apex = np.full(len(mz), peptide.apex_seconds)
            ions.append(np.array([mz, heights * peptide.height / 3**rank, apex]))
    ion_mz, heights, apexes = np.hstack(ions)
    scans = []
    for number, time in enumerate(np.arange(0, seconds, SECONDS_A_SCAN), start=1):
        intensity = heights * np.exp(-(((time - apexes) / 4) ** 2) / 2)
        intensity *= random.lognormal(0, 0.08, len(intensity))
        mz, intensity = _merged(
            np.append(ion_mz[intensity > 1000], random.uniform(300, 1600, noise_peaks)),
            np.append(intensity[intensity > 1000], 1000 + random.exponential(700, noise_peaks)),
        )
        scans.append(Scan(number, float(time), mz * random.normal(1, 1e-6, len(mz)), intensity))
    return scans


def as_profile(scan, points_a_width=4, resolution=60_000):
    """Gaussian peaks on a grid, with the stretches between them left out as converters do."""
    step = 1 / resolution / points_a_width
    centres = np.log(scan.mz)[:, None] / step
    points = np.round(centres) + np.arange(-2 * points_a_width, 2 * points_a_width + 1)
    heights = scan.intensity[:, None] * 0.5 ** ((2 * (points - centres) / points_a_width) ** 2)
    grid, place = np.unique(points, return_inverse=True)
    intensity = np.bincount(place.ravel(), heights.ravel())
    return scan._replace(mz=np.exp(grid * step), intensity=intensity * (intensity > 50))


def write_run(path, scans, comment="A test"):
    spectra = [
        Spectrum(position, 1, s.mz, s.intensity, f"scan={s.number}", retention_seconds=s.seconds)
        for position, s in enumerate(scans)
    ]
    with path.open("w") as file:
        write_spectra(file, spectra, len(spectra), comment)
    return path
