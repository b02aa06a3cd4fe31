import numpy as np
import pandas as pd
import pytest

from peptarium.chemistry._peptidoform import Peptidoform
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._fdr import seeded_hash
from peptarium.methods._swaps import Swaps
from peptarium.methods.msplus._rules import apply_rules
from peptarium.methods.msplus._settings import MsPlusSettings

PEPTIDE, OTHER = "AGDEFSTVWYK", "WYAGDEFSTVK"


def swaps_at(precursor, fragment):
    classes = MsPlusSettings().swap_classes
    return Swaps.at_tolerances(classes, 2, Tolerance.parse(precursor), Tolerance.parse(fragment))


ION_TRAP = swaps_at("2.5Da", "1Da")


def hit(engine, score, sequence=PEPTIDE, **facts):
    usual = {"spectrum": 0, "charge": 2, "mass": Peptidoform(sequence).mass, "is_decoy": False}
    unknown = dict.fromkeys(["sp_rank", "ion_ratio"], np.nan) | {"scx_outside": False}
    return {"engine": engine, "score": score, "sequence": sequence} | usual | unknown | facts


def judged(*rows, swaps=ION_TRAP, **settings):
    hits = pd.DataFrame(rows)
    hits["spectrum_hash"] = seeded_hash(1, hits["spectrum"])
    hits["tie"] = seeded_hash(1, hits["spectrum"], hits["sequence"])
    return apply_rules(
        hits, swaps, MsPlusSettings(**settings), preset="mascot" in set(hits["engine"])
    )


def best(*rows, **options):
    return judged(*rows, **options).hits.query("is_best").iloc[0]


def verdict(xcorr=9, mowse=99, sequence=PEPTIDE, mascot_sequence=None, sequest=None, **facts):
    return best(
        hit("sequest", xcorr, sequence, **facts | (sequest or {})),
        hit("mascot", mowse, mascot_sequence or sequence, **facts),
    ).verdict


@pytest.mark.parametrize(
    ("allowed", "excluded", "reason"),
    [
        ({"mass": 900}, {"mass": 899.9}, "mass"),
        ({"mass": 4800}, {"mass": 4800.1}, "mass"),
        ({"sequence": "WWYYFFEK"}, {"sequence": "WWYYFFK"}, "length"),
        *(
            ({"sequence": f"{p}AGDEFSTV{p}"}, {"sequence": f"AGDE{p}FSTVK"}, "basic_pair")
            for p in ("KK", "KR", "RK", "RR")
        ),
        ({}, {"scx_outside": True}, "scx"),
        ({"sequest": {"ion_ratio": 0.26}}, {"sequest": {"ion_ratio": 0.25}}, "ion_ratio"),
        (
            {"charge": 3, "sequest": {"ion_ratio": 0.21}},
            {"charge": 3, "sequest": {"ion_ratio": 0.2}},
            "ion_ratio",
        ),
    ],
)
def test_rule_1_excludes_whatever_the_scores(allowed, excluded, reason):
    assert verdict(**allowed) == "threshold"
    assert verdict(**excluded) == reason


@pytest.mark.parametrize(
    ("charge", "xcorr", "mowse"), [(1, 2.55, 44), (2, 3.39, 49), (3, 3.78, 49), (5, 3.78, 49)]
)
def test_rule_2_accepts_one_engine_above_its_threshold(charge, xcorr, mowse):
    alone = {"mascot_sequence": OTHER, "charge": charge}
    assert verdict(xcorr + 0.01, 1, **alone) == "threshold"
    assert verdict(0.1, mowse + 0.1, **alone) == "threshold"
    assert verdict(xcorr, mowse, **alone) == "no_agreement"


def test_with_the_preset_only_sequests_ion_ratio_counts():
    assert verdict(ion_ratio=0.9, sequest={"ion_ratio": 0.1}) == "ion_ratio"
    assert verdict(ion_ratio=0.1, sequest={"ion_ratio": 0.9}) == "threshold"


def test_rule_2_needs_sp_rank_1_for_xcorr_only():
    assert verdict(9, 1, mascot_sequence=OTHER, sequest={"sp_rank": 2}) == "sp_rank"
    assert verdict(9, 99, sequest={"sp_rank": 2}) == "threshold"


@pytest.mark.parametrize(("charge", "divisor"), [(1, 18), (2, 15), (3, 12)])
def test_rule_3_accepts_agreement_from_a_sumscore_of_3_5(charge, divisor):
    assert verdict(1.5, 2 * divisor, charge=charge) == "consensus"
    assert verdict(1.49, 2 * divisor, charge=charge) == "low_sumscore"
    assert verdict(1.5, 2 * divisor, charge=charge, sequest={"sp_rank": 2}) == "sp_rank"


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        ("AGNQFSTVWYK", "consensus"),
        ("AGNQFSTVWYQ", "no_agreement"),
        ("AGDEFSTVWFK", "no_agreement"),
    ],
)
def test_rule_3_allows_two_swaps(other, expected):
    assert verdict(2, 30, mascot_sequence=other) == expected


def test_engines_agree_only_at_the_same_charge():
    assert not best(hit("sequest", 3), hit("mascot", 40, charge=3)).passed


def test_rule_4_keeps_the_charge_with_the_higher_sumscore():
    hits = judged(
        hit("sequest", 3.6),
        hit("mascot", 10),
        hit("sequest", 2.5, OTHER, charge=3),
        hit("mascot", 36, OTHER, charge=3),
    ).hits
    assert hits["verdict"].tolist() == ["outscored", "outscored", "consensus", "consensus"]
    assert hits.query("is_best")[["charge", "combined_score"]].values.tolist() == [[3, 5.5]]


@pytest.mark.parametrize(
    ("precursor", "fragment", "alike"),
    [
        ("2.5Da", "1Da", ["IL", "KQ", "DN", "EM", "VP", "VT"]),
        ("3Da", "0.4Da", ["IL", "KQ"]),
        ("5ppm", "1Da", ["IL"]),
        ("3Da", "20ppm", ["IL"]),
        ("20ppm", "0.02Da", ["IL"]),
    ],
)
def test_only_swaps_that_the_tolerances_hide_count(precursor, fragment, alike):
    swaps = swaps_at(precursor, fragment)
    pairs = ["IL", "KQ", "DN", "EM", "VP", "VT", "PT", "AG"]
    assert [p for p in pairs if swaps.alike(PEPTIDE + p[0], PEPTIDE + p[1])] == alike


def noise(rng, spectra):
    """Two engines that disagree on every spectrum, with targets and decoys scoring alike."""
    return [
        hit(engine, rng.normal(), sequence, spectrum=spectrum, is_decoy=rng.random() < 0.5)
        for spectrum in range(spectra)
        for engine, sequence in (("comet", PEPTIDE), ("xtandem", OTHER))
    ]


def test_calibration_finds_thresholds_by_charge_and_the_divisor():
    rng = np.random.default_rng(1)
    rows = noise(rng, 600)
    for row in rows[600:]:
        row.update(charge=3, score=row["score"] + 2)
    for spectrum, score in enumerate(rng.uniform(7, 12, 100), start=600):
        rows += [
            hit("comet", score, spectrum=spectrum),
            hit("xtandem", 3 * score, spectrum=spectrum),
        ]
    medians = judged(*rows).constants.groupby(["engine", "charge_class"]).median()
    top_decoys = pd.DataFrame(rows).query("is_decoy").groupby(["engine", "charge"])["score"].max()
    for key, score in top_decoys.items():
        assert medians.loc[key, "threshold"] == score
    assert medians.loc[("xtandem", 2), "divisor"] == pytest.approx(3)


def test_decoys_pass_a_calibrated_threshold_as_often_as_false_targets():
    runs = (judged(*noise(np.random.default_rng(seed), 150), folds=3).hits for seed in range(25))
    passed = pd.concat(runs).query("passed")
    assert len(passed) > 80
    assert 0.35 < passed["is_decoy"].mean() < 0.65


def test_two_of_three_engines_are_a_consensus():
    rows = [hit("comet", 1, OTHER), hit("omssa", 1), hit("xtandem", 1)]
    assert judged(*rows).hits["verdict"].tolist() == ["no_agreement", "consensus", "consensus"]


def test_outside_the_preset_an_engine_without_ion_counts_skips_that_test():
    rows = [hit("xtandem", 0, OTHER, spectrum=n, is_decoy=True) for n in range(1, 40)]
    hits = judged(hit("comet", 5, ion_ratio=0.1), hit("xtandem", 5), *rows).hits
    assert hits["verdict"].tolist()[:2] == ["ion_ratio", "threshold"]
