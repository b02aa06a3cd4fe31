"""Simulated spectra of peptides, and of noise with as many peaks of the same heights."""

from dataclasses import replace

import numpy as np

from peptarium.chemistry._masses import PROTON, RESIDUE_MASSES, WATER, to_mz, unmodified_mass
from peptarium.formats._records import Spectrum


def with_ions(spectrum, sequence, random, error_da=0.002):
    prefixes = np.cumsum([RESIDUE_MASSES[letter] for letter in sequence])
    ions = np.concatenate([prefixes[:-1], prefixes[-1] - prefixes[:-1] + WATER]) + PROTON
    mz = np.concatenate([random.normal(ions, error_da), random.uniform(100, prefixes[-1], 30)])
    heights = np.concatenate([random.uniform(20, 100, len(ions)), random.uniform(1, 30, 30)])
    order = np.argsort(mz)
    return replace(spectrum, mz=mz[order], intensity=heights[order])


def as_noise(spectrum, random):
    return replace(spectrum, mz=np.sort(random.uniform(100, spectrum.mz.max(), len(spectrum.mz))))


def peptides_and_noise(peptides, noise, error_da=0.002, seed=0):
    """The spectra, and the sequence of each or None."""
    random, spectra, sequences = np.random.default_rng(seed), [], []
    for at in range(peptides + noise):
        sequence = "".join(random.choice(list("GASPVTLNDEFYW"), 11)) + "K"
        precursor_mz = to_mz(unmodified_mass(sequence), 2)
        bare = Spectrum(
            position=at,
            ms_level=2,
            mz=np.empty(0),
            intensity=np.empty(0),
            title=f"s{at}",
            precursor_mz=precursor_mz,
            charges=(2,),
        )
        spectrum = with_ions(bare, sequence, random, error_da)
        spectra.append(spectrum if at < peptides else as_noise(spectrum, random))
        sequences.append(sequence if at < peptides else None)
    return spectra, sequences
