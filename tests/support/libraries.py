"""Seeded spectra, for background libraries."""

from dataclasses import replace

import numpy as np
from pyteomics import mgf

from peptarium.formats._records import Spectrum
from peptarium.formats.spectra._mgf import write_spectra


def random_spectra(count, seed, precursors=None, name="s"):
    """Each has a precursor of its own, unless they share a number of `precursors`."""
    rng = np.random.default_rng(seed)
    return [
        Spectrum(
            at,
            2,
            np.sort(rng.uniform(150, 400, 25)),
            rng.uniform(100, 1000, 25),
            title=f"{name}{seed}.{at}",
            scan_number=at + 1,
            retention_seconds=float(at),
            precursor_mz=500.0 + at % (precursors or count),
            charges=(2,),
        )
        for at in range(count)
    ]


def measured_again(spectra):
    """The same peaks at other intensities: at distance 0, but no copies."""
    return [replace(s, intensity=s.intensity[::-1] * 2, title=f"again {s.title}") for s in spectra]


def mgf_file(path, spectra):
    with path.open("w") as file:
        write_spectra(file, spectra)
    return path


def exported(site, library):
    out = site.home.parent / "library.mgf"
    site.json("library", "export", library, "--out", out)
    return list(mgf.read(str(out), use_index=False))


def titles(site, library):
    return [spectrum["params"]["title"] for spectrum in exported(site, library)]
