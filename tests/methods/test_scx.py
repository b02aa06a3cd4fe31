import numpy as np
import pandas as pd
import pytest
from scipy.stats import f_oneway
from support.studies import peptides

from peptarium.methods.msplus._settings import MsPlusSettings
from peptarium.methods.scx._fit import basic_residues, fit_scx, outside_rules
from peptarium.methods.scx._settings import ScxRule, ScxSettings


def hits(fraction, basic, count=1, seed=0, sample=""):
    sequences = ["H" * (basic - 1) + p for p in peptides(count, f"{seed} {fraction} {basic}")]
    return pd.DataFrame({"folded": sequences, "scx_sample": sample, "scx_fraction": fraction * 1.0})


def fitted(*parts, **settings):
    return fit_scx(pd.concat(parts, ignore_index=True), ScxSettings(**settings), seed=1)


SEPARATED = [hits(1, 1, 200), hits(1, 3, 2), hits(2, 1, 200), hits(3, 2, 90), hits(3, 3, 110)]


@pytest.mark.parametrize(
    ("fraction", "allowed"),
    [
        (3, [1, 2, 3, 4, 5]),
        (4, [1]),
        (8, [1]),
        (9, [1, 2]),
        (10, [2]),
        (14, [2, 3]),
        (15, [2, 3, 4]),
    ],
)
def test_the_rules_of_figure_3(fraction, allowed):
    rules = [ScxRule(*rule) for rule in MsPlusSettings().scx_rules]
    tried = pd.concat([hits(fraction, basic) for basic in range(1, 6)])
    assert basic_residues(tried["folded"])[~outside_rules(tried, rules)].tolist() == allowed


def test_a_samples_own_rule_comes_first_and_an_unknown_fraction_has_none():
    rules = [ScxRule(1, 1, 2, 2, "liver"), ScxRule(1, 2, 1, 1)]
    tried = [hits(1, 2, sample="liver"), hits(1, 2), hits(2, 2, sample="liver"), hits(np.nan, 2)]
    assert outside_rules(pd.concat(tried), rules).tolist() == [False, True, True, False]


def test_learned_rules_cut_rare_tails_and_spare_a_fraction_of_few_peptides():
    fit = fitted(*SEPARATED, hits(4, 4, 20))
    assert fit.rules() == [ScxRule(1, 2, 1, 1), ScxRule(3, 3, 2, 3)]
    tried = pd.concat(
        hits(f, b, seed=1) for f, b in [(1, 1), (1, 3), (3, 1), (3, 2), (4, 1), (9, 1)]
    )
    assert fit.outside(tried).tolist() == [False, True, True, False, False, False]
    assert np.sign(fit.log_ratios(tried)).tolist() == [1, -1, -1, 1, -1, 0]
    # All of fraction 1 have one basic residue, and 400 of the 622 peptides do.
    assert fit.log_ratios(tried)[0] == pytest.approx(np.log(622 / 400), abs=0.07)


def test_the_variance_explained_is_that_of_an_analysis_of_variance():
    parts = [hits(1, 1, 20), hits(1, 2, 9), hits(2, 1, 11), hits(2, 2, 14), hits(2, 3, 2)]
    everything = pd.concat(parts)
    groups = [basic_residues(its["folded"]) for _, its in everything.groupby("scx_fraction")]
    assert fitted(*parts).strength[""][1] == pytest.approx(f_oneway(*groups).pvalue)


def test_gel_slices_teach_nothing_even_beside_a_separation():
    gel = [hits(f, b, 300 // b**2, sample="gel") for f in (1, 2, 3) for b in (1, 2, 3)]
    fit = fitted(*SEPARATED, *gel)
    assert fit.informative == [""]
    assert {rule.sample for rule in fit.rules()} == {""}
    tried = pd.concat([*gel, hits(1, 7, sample="gel")])
    assert not fit.outside(tried).any()
    assert not fit.log_ratios(tried).any()


def test_a_peptide_fares_the_same_whether_or_not_it_was_confident():
    rare = hits(1, 2, 12)
    for at in range(len(rare)):
        one = rare.iloc[[at]]
        with_it, without_it = fitted(*SEPARATED, rare, one), fitted(*SEPARATED, rare.drop(at))
        assert with_it.log_ratios(one) == without_it.log_ratios(one)
        assert with_it.outside(one) == without_it.outside(one)
    assert fitted(*SEPARATED, rare).log_ratios(one) > fitted(*SEPARATED).log_ratios(one)
