import numpy as np
import pytest
from support.needs import real_data
from support.plain_eagleeye import Plain, compiled_matches, numbered, spectrum

from peptarium.formats._catalogue import SPECTRUM_READERS
from peptarium.formats._source import Source
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.eagleeye import _index
from peptarium.methods.eagleeye._index import LibraryIndex, UnusableIndexError
from peptarium.methods.eagleeye._pair import describe_pair
from peptarium.methods.eagleeye._search import redundant_ids, search
from peptarium.methods.eagleeye._settings import EagleEyeSettings
from peptarium.methods.eagleeye._significance import distance_limit, p_values

PAPER = EagleEyeSettings()
QUERY = spectrum([(200, 100), (300, 4), (470, 50), (600, 80), (700, 20)])
MATCH = spectrum([(200.3, 10), (350, 5), (600.5, 10), (800, 2)])
VARIED = [
    {},
    {"precursor_tolerance": "1Da", "fragment_tolerance": "0.02Da"},
    {"precursor_tolerance": "20ppm", "fragment_tolerance": "900ppm", "min_intensity": 0},
    {"precursor_tolerance": "0.5Da", "fragment_tolerance": "0.5Da", "weights": (1, 3, 0.5)},
    {"fragment_tolerance": "40Da", "min_intensity": 0.5, "region_b_start": 0.5, "beta": 3},
]


def random_spectra(random, count):
    """On a coarse grid, so that ties and differences of exactly the tolerance are common."""
    charges = [(2,), (2,), (2,), (3,), (2, 3), (1, 2), (-2,), (1,), ()]
    spectra = []
    for _ in range(count):
        size = random.integers(0, 12)
        mz = random.choice([200, 449, 499, 800, 9000], size) + random.integers(0, 12, size) / 4
        mz += random.choice([0, 0.01]) * random.normal(size=size)
        peaks = np.column_stack([mz, random.choice([0, 1, 5, 20, 50, 100], size)])
        precursor_mz = [None, 500, 500, 500.005, 500.01, 500.5, 501.0][random.integers(7)]
        spectra.append(spectrum(peaks, precursor_mz, charges[random.integers(len(charges))]))
    return spectra + spectra[: count // 10]


def assert_equals_plain(library, queries, settings):
    plain, matches = Plain(settings), compiled_matches(library, queries, settings)
    assert [(m.distance, m.library_id) for m in matches] == plain.nearest(library, queries)
    size = sum(bool(plain.charges(other)) for other in library)
    found = [(q, m) for q, m in zip(queries, matches, strict=True) if m.distance is not None]
    assert len(found) > len(queries) / 4
    for query, match in found:
        assert match.p_value == pytest.approx(plain.p_value(match.distance, size), abs=1e-15)
        assert match.is_background == (match.distance < distance_limit(size, settings))
        assert describe_pair(query, library[match.library_id], settings).distance == match.distance


def test_the_worked_distance():
    (match,) = compiled_matches([MATCH], [QUERY], PAPER)
    assert match.distance == pytest.approx(3.1 / 14.3, rel=1e-14)
    pair = describe_pair(QUERY, MATCH, PAPER)
    assert (pair.unmatched_intensity, pair.total_intensity) == pytest.approx((3.1, 14.3))
    assert "".join(pair.query.regions) == "AABCC"
    assert pair.query.weights.tolist() == [2, 2, 1, 4, 4]
    assert pair.query.mz[pair.query.is_pruned].tolist() == [300]
    assert pair.query.mz[pair.query.is_unmatched].tolist() == [470, 700]
    assert pair.match.mz[pair.match.is_unmatched].tolist() == [350, 800]


@pytest.mark.parametrize(("size", "limit"), [(6000, 0.5832), (10_348, 0.5485), (256_806, 0.3819)])
def test_the_worked_limits(size, limit):
    assert distance_limit(size, PAPER) == pytest.approx(limit, abs=5e-5)
    assert p_values(distance_limit(size, PAPER), size, PAPER) == pytest.approx(0.01)


def test_the_edges_of_regions_and_of_pruning():
    edges = spectrum([(449.99, 100), (450, 5), (500, 4.99), (500.01, 50)])
    side = describe_pair(edges, MATCH, PAPER).query
    assert "".join(side.regions) == "ABBC"
    assert side.is_pruned.tolist() == [False, False, True, False]


def test_a_small_library_keeps_a_spectrum_that_shares_no_peak():
    (match,) = compiled_matches([MATCH], [spectrum([(123, 1)])], PAPER)
    assert (match.distance, match.p_value, match.is_background) == (1, 1, False)


def test_what_cannot_be_screened_says_why_and_is_not_in_the_library():
    peaks = [(200, 1)]
    spectra = [
        spectrum([]),
        spectrum([(200, 0), (np.nan, 1), (300, np.inf)]),
        spectrum(peaks, None),
        spectrum(peaks, 0.0),
        spectrum(peaks, charges=()),
        spectrum(peaks, charges=(1,)),
        spectrum(peaks, charges=(-1,)),
        spectrum(peaks, charges=(-2,)),
        spectrum(peaks, charges=(1, 3)),
        spectrum(peaks, charges=(2, 3)),
    ]
    matches = compiled_matches(spectra, spectra, PAPER)
    reasons = ["empty"] * 2 + ["no precursor"] * 2 + ["chargeless"] + ["singly charged"] * 2
    assert [match.not_screened for match in matches] == [*reasons, None, None, None]
    assert [match.library_id for match in matches] == [None] * 7 + [7, 8, 8]
    assert [match.is_background for match in matches] == [False] * 7 + [True] * 3
    assert LibraryIndex.build(numbered(spectra), PAPER).size == 3


def test_nothing_to_search_or_to_search_in():
    assert compiled_matches([MATCH], [], PAPER) == []
    assert compiled_matches([], [QUERY], PAPER) == [(False, None, None, None, None)]
    assert redundant_ids([], 0.2, PAPER).tolist() == []


@pytest.mark.parametrize("seed", range(len(VARIED)))
def test_random_spectra_equal_the_plain_version(seed):
    random, settings = np.random.default_rng(seed), EagleEyeSettings(**VARIED[seed])
    library, queries = random_spectra(random, 90), random_spectra(random, 80)
    assert_equals_plain(library, queries, settings)
    held = LibraryIndex.build(numbered(library[:30]), settings)
    for limit, index, spectra in ((0, None, []), (0.4, held, library[:30])):
        expected = Plain(settings).redundant(spectra, queries, limit)
        assert expected
        assert redundant_ids(numbered(queries), limit, settings, index).tolist() == expected


@pytest.fixture(scope="module")
def bsa():
    runs = (Source(real_data(f"runs/bsa/BSA{number}.mzML.gz")) for number in (1, 2))
    return [[s for s in SPECTRUM_READERS["mzml"](run) if s.ms_level == 2] for run in runs]


def test_real_spectra_equal_the_plain_version(bsa):
    library, queries = bsa
    assert_equals_plain(library, queries, PAPER)
    wide = EagleEyeSettings(precursor_tolerance="1Da", fragment_tolerance="500ppm")
    assert_equals_plain(library, queries[::12], wide)
    expected = Plain(PAPER).redundant([], library[:400], 0.5)
    assert len(expected) > 20
    assert redundant_ids(numbered(library[:400]), 0.5, PAPER).tolist() == expected


def test_an_index_comes_back_from_its_bytes_unless_they_are_damaged(monkeypatch):
    monkeypatch.setattr(_index, "_PART_BYTES", 256)
    spectra = random_spectra(np.random.default_rng(1), 100)
    index, batch = LibraryIndex.build(numbered(spectra), PAPER), SpectrumBatch.of(spectra)
    parts = list(index.to_parts())
    again = LibraryIndex.from_parts(parts)
    assert list(search(again, batch, PAPER).rows()) == list(search(index, batch, PAPER).rows())
    flipped = bytes([parts[5][0] ^ 1]) + parts[5][1:]
    newer = parts[0].replace(b"index 1", b"index 2")
    for damaged in ([], parts[:-1], [newer, *parts[1:]], [*parts[:5], flipped, *parts[6:]]):
        with pytest.raises(UnusableIndexError):
            LibraryIndex.from_parts(damaged)
    assert again.suits(EagleEyeSettings(fragment_tolerance="5ppm"))
    with pytest.raises(ValueError, match="other settings"):
        search(again, batch, EagleEyeSettings(min_intensity=0.1))
