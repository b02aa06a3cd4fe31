"""A simulated library and queries, made from real ion-trap spectra.

A species is a real spectrum moved by a whole number of mass units, as another residue would move
it: the precursor and about half of the fragments shift. Precursors therefore crowd at each
nominal mass, as real ones do. A spectrum is a species measured again, with noise.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from peptarium.formats._catalogue import SPECTRUM_READERS
from peptarium.formats._source import Source
from peptarium.methods._spectrum_batch import SpectrumBatch

_DATA = Path(os.environ.get("PEPTARIUM_TEST_DATA", Path(__file__).parents[2] / "shared/data"))
_RUNS = ("bsa/BSA1.mzML.gz", "bsa/BSA2.mzML.gz", "ecoli/Ecoli_MS2_small.mzML.gz")
_PEPTIDE_MASS_UNIT = 1.000495
_BATCH_SIZE = 10_000
_SPECTRA_A_SPECIES = 5
_BACKGROUND_SHARE = 0.3


def _real_spectra() -> SpectrumBatch:
    sources = [Source(_DATA / "runs" / run) for run in _RUNS]
    spectra = [spectrum for source in sources for spectrum in SPECTRUM_READERS["mzml"](source)]
    return SpectrumBatch.of([s for s in spectra if s.ms_level == 2 and len(s.charges) == 1])


def _measure(
    real: SpectrumBatch, species: np.ndarray, chosen: np.ndarray, random: np.random.Generator
) -> SpectrumBatch:
    template, shift = species["template"][chosen], species["shift"][chosen]
    counts, charges = np.diff(real.peak_starts)[template], real.charges[template]
    owner = np.repeat(np.arange(len(chosen)), counts)
    rank = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    peaks = real.peak_starts[template][owner] + rank
    is_moved = (species["pattern"][chosen][owner] >> (rank % 61)) & 1
    mz = real.mz[peaks] + is_moved * shift[owner] + random.normal(0, 0.08, len(peaks))
    intensity = real.intensity[peaks] * random.lognormal(0, 0.3, len(peaks))
    seen = np.flatnonzero((random.random(len(peaks)) > 0.1) & (mz > 50))
    seen = seen[np.argsort(owner[seen] * 1e4 + mz[seen])]
    precursor_mz = real.precursor_mz[template] + shift / charges
    return SpectrumBatch(
        precursor_mz * random.normal(1, 2e-6, len(chosen)),
        np.arange(len(chosen) + 1),
        charges,
        np.searchsorted(owner[seen], np.arange(len(chosen) + 1)),
        mz[seen].round(4),
        intensity[seen].round(3),
    )


def simulate(library_size: int, query_count: int) -> Iterator[tuple[str, SpectrumBatch]]:
    """Batches, each marked `library` or `queries`."""
    random, real = np.random.default_rng(1), _real_spectra()
    held = max(library_size // _SPECTRA_A_SPECIES, 1)
    species = np.empty(held + query_count, [("template", int), ("shift", float), ("pattern", int)])
    species["template"] = random.integers(real.size, size=len(species))
    units = random.integers(-60, 200, len(species))
    species["shift"] = units * _PEPTIDE_MASS_UNIT + random.normal(0, 0.02, len(species))
    species["pattern"] = random.integers(1 << 61, size=len(species))
    is_background = random.random(query_count) < _BACKGROUND_SHARE
    own = held + np.arange(query_count)
    queries = np.where(is_background, random.integers(held, size=query_count), own)
    for kind, chosen in ("library", random.integers(held, size=library_size)), ("queries", queries):
        for start in range(0, len(chosen), _BATCH_SIZE):
            yield kind, _measure(real, species, chosen[start : start + _BATCH_SIZE], random)
