"""`amt match` on PNNL's files, beside LCMSWarp's and STAC's results."""

import pandas as pd
import pytest
from support.commands import Site
from support.needs import ROOT, real_data

from peptarium.methods.amt._alignment import UnalignedError
from peptarium.methods.amt._histogram import robust_sd
from peptarium.methods.amt._matching import match_features
from peptarium.methods.amt._settings import MatchConstants
from peptarium.workflows.importing._amt_files import read_features, read_tags


def amt(name):
    return real_data(f"formats/amt/{name}")


@pytest.fixture
def site(tmp_path):
    """Matching files must not make an archive."""
    yield Site(tmp_path / "home")
    assert not (tmp_path / "home").exists()


@pytest.fixture(scope="module")
def shewanella():
    features = read_features(amt("shew_pippin_features.txt.gz")).features
    return features, read_tags(amt("shew_amt_tags.txt.gz")).tags


def test_shewanella_against_lcmswarp(shewanella):
    features, tags = shewanella
    matched = match_features(features, tags, MatchConstants())
    theirs = pd.read_csv(
        amt("shew_pippin_lcmswarp_matches.txt.gz"), sep="\t", skiprows=1, dtype=str
    )
    ours = matched.aligned.set_index(features["name"]).loc[theirs["UMCIndex"]]
    listed = tags.set_index("name").loc[theirs["PMTTag_ID"]]
    assert robust_sd(ours["net"].to_numpy() - listed["net"].to_numpy()) <= 0.0060
    assert robust_sd(ours["mass"].to_numpy() / listed["mass"].to_numpy()) <= 1.16e-6
    assert matched.account.accepted_tags >= 9000
    assert matched.matches.query("~is_decoy and q_value <= 0.05")["tag_index"].nunique() >= 12_400


def test_shifted_tags_mixed_in_stay_within_the_fdr(shewanella):
    features, tags = shewanella
    mixed = pd.concat([tags, tags.assign(mass=tags["mass"] + 7)])
    found = match_features(features, mixed, MatchConstants()).matches.query("accepted")
    entrapped = found["tag_index"].unique() >= len(tags)
    # As many again may be false among the real tags.
    assert 0 < 2 * entrapped.mean() <= 0.02


@pytest.mark.parametrize("net_scale", [1, 0.5])
def test_homologues_of_the_tags_are_refused(shewanella, net_scale):
    """One CH2 heavier, many tags have the composition of some peptide in the run."""
    features, tags = shewanella
    homologues = tags.assign(mass=tags["mass"] + 14.01565, net=tags["net"] * net_scale)
    with pytest.raises(UnalignedError, match="belong"):
        match_features(features, homologues, MatchConstants())


def test_the_command_finds_what_stac_finds(site, tmp_path):
    out = tmp_path / "matches.tsv"
    files = (amt("BSA_UMCs.txt"), "--tags", amt("MT_BSA_P171.txt.gz"))
    assert "FDR_A" in site.run("amt", "match", *files, "--out", out).out
    ours = pd.read_csv(out, sep="\t")
    assert list(ours)[:6] == ["feature", "tag", "ppm_error", "net_error", "probability", "q_value"]
    assert ours["q_value"].max() <= 0.02
    theirs = pd.read_csv(amt("BSA_UMCs_STAC.csv")).query("STAC_Score >= 0.9")
    assert theirs["MassTagID"].drop_duplicates().isin(ours["tag"]).mean() >= 0.95
    both = ours.merge(theirs, left_on=["feature", "tag"], right_on=["FeatureID", "MassTagID"])
    assert len(both) > 0.9 * len(theirs)
    strict = site.json("amt", "match", *files, "--out", out, "--fdr", "0.00001")
    assert strict["accepted_tags"] == 0
    assert "lowest FDR" in strict["warnings"][-1]


def test_refusals_write_nothing(site, tmp_path):
    out, run, tags = tmp_path / "matches.tsv", amt("BSA_UMCs.txt"), amt("shew_amt_tags.txt.gz")
    for arguments, words in (
        ((run, "--tags", tags, "--out", out), "may not belong"),
        ((real_data("runs/ecoli/Ecoli_MS2_small.mgf.gz"), "--tags", tags, "--out", out), "MS1"),
        ((run, "--tags", tmp_path / "absent.tsv", "--out", out), "absent.tsv"),
        ((run, "--tags", out, "--out", out), "would be replaced"),
        ((run, "--tags", tags, "--out", out, "--fdr", "2"), "fdr"),
        ((run, "--tags", tags), "--out"),
    ):
        assert words in site.error("amt", "match", *arguments)
    assert not out.exists()


def test_every_setting_is_documented():
    text = (ROOT / "docs/matching.md").read_text()
    assert [name for name in MatchConstants.model_fields if f"`{name}`" not in text] == []
