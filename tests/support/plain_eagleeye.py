"""EagleEye as plainly as it can be written, to check the compiled one against."""

import math

import numpy as np

from peptarium.chemistry._tolerance import Tolerance
from peptarium.formats._records import Spectrum
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.eagleeye._index import LibraryIndex
from peptarium.methods.eagleeye._search import search


def spectrum(peaks, precursor_mz=500.0, charges=(2,), title=None):
    mz, intensity = np.array(peaks, float).reshape(-1, 2).T
    return Spectrum(0, 2, mz, intensity, title=title, precursor_mz=precursor_mz, charges=charges)


def numbered(spectra, size=37):
    for start in range(0, len(spectra), size):
        batch = spectra[start : start + size]
        yield range(start, start + len(batch)), SpectrumBatch.of(batch)


def compiled_matches(library, queries, settings):
    index = LibraryIndex.build(numbered(library), settings)
    return list(search(index, SpectrumBatch.of(queries), settings).rows())


class Plain:
    def __init__(self, settings):
        self.settings = settings
        self.precursor = Tolerance.parse(settings.precursor_tolerance)
        self.fragment = Tolerance.parse(settings.fragment_tolerance)

    @staticmethod
    def within(one, other, tolerance):
        width = tolerance.value
        if tolerance.unit == "ppm":
            width = tolerance.value / 1e6 * np.maximum(one, other)
        return abs(one - other) <= width

    def peaks(self, of):
        (a, b, c), base, peaks = self.settings.weights, max(of.intensity), []
        for mz, intensity in sorted(zip(of.mz, of.intensity, strict=True), key=lambda p: p[0]):
            if intensity > 0 and intensity / base >= self.settings.min_intensity:
                is_low = mz < self.settings.region_b_start * of.precursor_mz
                weight = a if is_low else b if mz <= of.precursor_mz else c
                peaks.append((mz, weight * (intensity / base)))
        return np.array(peaks).T

    def distance(self, one, other):
        (mz, weights), (other_mz, other_weights) = self.peaks(one), self.peaks(other)
        close = self.within(mz[:, None], other_mz[None, :], self.fragment)
        unmatched = sum(weights[~close.any(axis=1)]) + sum(other_weights[~close.any(axis=0)])
        return unmatched / (sum(weights) + sum(other_weights))

    @staticmethod
    def charges(of):
        usable = of.precursor_mz and (of.intensity > 0).any()
        return {charge for charge in of.charges if usable and abs(charge) > 1}

    def distances(self, query, library):
        charges = self.charges(query)
        return [
            (self.distance(query, other), place)
            for place, other in enumerate(library)
            if charges
            and other.precursor_mz
            and self.within(query.precursor_mz, other.precursor_mz, self.precursor)
            and charges & self.charges(other)
        ]

    def nearest(self, library, queries):
        return [min(self.distances(query, library), default=(None, None)) for query in queries]

    def p_value(self, distance, size):
        alpha = self.settings.alpha * size / self.settings.reference_size
        return 1 if distance == 1 else 1 - math.exp(-alpha * distance**self.settings.beta)

    def redundant(self, held, new, limit):
        taken, left_out = list(held), []
        for place, candidate in enumerate(new):
            if all(distance > limit for distance, _ in self.distances(candidate, taken)):
                taken.append(candidate)
            else:
                left_out.append(place)
        return left_out
