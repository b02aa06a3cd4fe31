"""The peers' half of background.py, which runs it in their own environment.

Neither is timed for reading, pruning, cleaning or indexing, and both get only the peaks that
EagleEye keeps. ms-entropy has an index for each charge, so that it meets the same candidates.
"""

import json
import sys
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import numpy as np

_FRAGMENT_DA = 0.6
_ROUNDS = 3


def _load(folder: Path, kind: str) -> list[dict]:
    spectra = []
    for path in sorted(folder.glob(f"{kind}-*.npz")):
        batch = dict(np.load(path))
        parts = np.split(np.column_stack([batch["mz"], batch["intensity"]]), batch["peak_starts"])
        for mz, charge, peaks in zip(
            batch["precursor_mz"], batch["charges"], parts[1:-1], strict=True
        ):
            kept = peaks[peaks[:, 1] >= 0.05 * peaks[:, 1].max(initial=0)]
            spectra.append({"precursor_mz": float(mz), "charge": int(charge), "peaks": kept})
    return spectra


def _least_time(work: Callable[[], object], scale: float) -> dict[str, float]:
    """The least of several rounds also leaves out any compiling."""
    rounds = []
    for _ in range(_ROUNDS):
        cpu, wall = time.process_time(), time.perf_counter()
        work()
        rounds.append((time.process_time() - cpu, time.perf_counter() - wall))
    cpu, wall = np.min(rounds, axis=0) * scale
    return {"cpu": cpu, "wall": wall}


def _matchms(library: list[dict], queries: list[dict], daltons: float, sample: int) -> dict:
    from matchms import Spectrum, similarity

    def spectrum(of: dict) -> Spectrum:
        mz, intensity = np.ascontiguousarray(of["peaks"].T)
        return Spectrum(mz, intensity, {"precursor_mz": of["precursor_mz"]}, False)

    def keys(spectra: list[dict]) -> np.ndarray:
        return np.array([1e4 * s["charge"] + s["precursor_mz"] for s in spectra])

    order, wanted = np.argsort(keys(library)), keys(queries)
    held = keys(library)[order]
    first = np.searchsorted(held, wanted - daltons)
    counts = np.searchsorted(held, wanted + daltons, "right") - first
    random, total = np.random.default_rng(1), int(counts.sum())
    chosen = random.choice(len(queries), sample, p=counts / total)
    partners = order[first[chosen] + random.integers(counts[chosen])]
    pairs = [
        (spectrum(library[other]), spectrum(queries[query]))
        for query, other in zip(chosen, partners, strict=True)
    ]
    times = {}
    for name in ("CosineGreedy", "CosineLinear"):
        score = getattr(similarity, name)(tolerance=_FRAGMENT_DA).pair
        times[name] = _least_time(lambda f=score: [f(*pair) for pair in pairs], total / sample)
    quickest = min(times, key=lambda name: times[name]["cpu"])
    return times[quickest] | {"name": f"matchms {version('matchms')} {quickest}", "pairs": total}


def _entropy_indexes(library: list[dict]) -> dict:
    from ms_entropy import FlashEntropySearch

    indexes = {}
    for charge in {spectrum["charge"] for spectrum in library}:
        indexes[charge] = FlashEntropySearch(max_ms2_tolerance_in_da=_FRAGMENT_DA)
        indexes[charge].build_index(
            [dict(spectrum) for spectrum in library if spectrum["charge"] == charge],
            min_ms2_difference_in_da=2.01 * _FRAGMENT_DA,
        )
    return indexes


def _entropy(indexes: dict, queries: list[dict], daltons: float, sample: int) -> dict:
    chosen, cleaned = queries[:sample], []
    for query in chosen:
        if index := indexes.get(query["charge"]):
            peaks = index.clean_spectrum_for_search(
                query["precursor_mz"], query["peaks"], min_ms2_difference_in_da=2.01 * _FRAGMENT_DA
            )
            cleaned.append((index, query["precursor_mz"], peaks))

    def search() -> None:
        for index, precursor_mz, peaks in cleaned:
            index.identity_search(precursor_mz, peaks, daltons, _FRAGMENT_DA)

    name = f"ms-entropy {version('ms-entropy')} identity search"
    return _least_time(search, len(queries) / len(chosen)) | {"name": name}


def main(folder: str, sample: str, *tolerances: str) -> None:
    library, queries = _load(Path(folder), "library"), _load(Path(folder), "queries")
    indexes = _entropy_indexes(library)
    results = {
        daltons: {
            "matchms": _matchms(library, queries, float(daltons), int(sample)),
            "entropy": _entropy(indexes, queries, float(daltons), int(sample)),
        }
        for daltons in tolerances
    }
    print(json.dumps(results))


if __name__ == "__main__":
    main(*sys.argv[1:])
