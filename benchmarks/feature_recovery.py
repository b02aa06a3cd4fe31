"""How many identified precursors lie in a feature: ours, and FeatureFinderCentroided's as shipped.

    python benchmarks/feature_recovery.py ../shared/data/runs

An identified precursor is a spectrum whose top hit in Comet's narrow search is a target at the FDR.
It is recovered if a feature has the peptide's calculated mass within 10 ppm, has its charge, and
spans its survey scan. No isotope error is allowed. The control shifts those masses by 3 to 12
isotope steps either way, so it counts what chance alone would recover.
"""

import gzip
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from lxml import etree

from peptarium.chemistry._masses import PROTON
from peptarium.formats._source import Source
from peptarium.formats.results._pepxml import read_queries
from peptarium.formats.spectra._mzml import read_spectra
from peptarium.methods.features._settings import FeatureConstants
from peptarium.workflows._progress import Progress
from peptarium.workflows.features._files import features_of_file

_WINDOW = 10e-6
# Files round their times.
_SLACK_SECONDS = 0.01
# Sorangium, in the BSA runs' database, is not in the sample.
_ENTRAPMENT = "_SORC5"
_SHIFTS_DA = 1.0005 * np.array([*range(-12, -2), *range(3, 13)])


def identified(mzml: Path) -> pd.DataFrame:
    """Target top hits, with `mass`, `charge`, the survey scan's `seconds`, and `q_value`."""
    spectra = [(s.native_id, s.ms_level, s.retention_seconds) for s in read_spectra(Source(mzml))]
    seconds = {name: time for name, _, time in spectra}
    surveys = np.sort([time for _, level, time in spectra if level == 1])
    search = mzml.with_name(mzml.name.replace(".mzML", ".comet_narrow.pep.xml"))
    hits = pd.DataFrame(
        {
            "sequence": hit.sequence,
            "mass": hit.engine_mass,
            "charge": query.charge,
            "seconds": surveys[max(np.searchsorted(surveys, seconds[query.native_id]) - 1, 0)],
            "expect": hit.scores["expect"],
            "is_decoy": all(p.accession.startswith("DECOY_") for p in hit.proteins),
            "is_false": all(p.accession.endswith(_ENTRAPMENT) for p in hit.proteins),
        }
        for query in read_queries(Source(search))
        for hit in query.hits[:1]
    ).sort_values("expect")
    by_score = hits.groupby("expect")["is_decoy"].agg(["sum", "size"]).cumsum()
    fdr = by_score["sum"] / (by_score["size"] - by_score["sum"])
    hits["q_value"] = hits["expect"].map(fdr[::-1].cummin())
    return hits[~hits["is_decoy"]]


def recovered(precursors: pd.DataFrame, features: pd.DataFrame, shift_da: float = 0) -> np.ndarray:
    ions = features.explode("charges")
    mass, charge, first, last = (
        ions[name].to_numpy(float) for name in ("mass", "charges", "first_time", "last_time")
    )
    wanted, state, seconds = (precursors[[n]].to_numpy() for n in ("mass", "charge", "seconds"))
    fits = (np.abs(mass - wanted - shift_da) <= _WINDOW * wanted) & (charge == state)
    return (fits & (first - _SLACK_SECONDS <= seconds) & (seconds <= last + _SLACK_SECONDS)).any(1)


def by_chance(precursors: pd.DataFrame, features: pd.DataFrame) -> float:
    return float(np.mean([recovered(precursors, features, shift) for shift in _SHIFTS_DA]))


def shipped_features(path: Path) -> pd.DataFrame:
    """A feature spans the hulls of all its isotopes."""
    with gzip.open(path) as file:
        features = etree.parse(file).findall("featureList/feature")
    rows = []
    for feature in features:
        charge, times = int(feature.findtext("charge")), feature.xpath("convexhull/pt/@x")
        mass = (float(feature.findtext("position[@dim='1']")) - PROTON) * charge
        rows.append((mass, [charge], min(map(float, times)), max(map(float, times))))
    return pd.DataFrame(rows, columns=["mass", "charges", "first_time", "last_time"])


def main(folder: str) -> None:
    print("run\tfinder\tfeatures\tat 1% FDR\tat 5% FDR\tless entrapment hits\tshifted, at 5%")
    for mzml in sorted(Path(folder).glob("*/*.mzML.gz")):
        if not any(spectrum.ms_level == 1 for spectrum in read_spectra(Source(mzml))):
            continue
        run, hits = mzml.name.partition(".")[0], identified(mzml)
        found = {
            "Peptarium": features_of_file(Source(mzml), FeatureConstants(), Progress()).features
        }
        if (shipped := mzml.with_name(f"{run}.featurefinder.featureXML.gz")).exists():
            found["FeatureFinderCentroided"] = shipped_features(shipped)
        for finder, features in found.items():
            strict, loose = (hits[hits["q_value"] <= fdr] for fdr in (0.01, 0.05))
            chosen = (strict, loose, loose[~loose["is_false"]])
            shares = (recovered(precursors, features) for precursors in chosen)
            cells = (f"{each.sum()} of {len(each)} ({each.mean():.1%})" for each in shares)
            print(run, finder, len(features), *cells, f"{by_chance(loose, features):.2%}", sep="\t")


if __name__ == "__main__":
    main(*sys.argv[1:])
