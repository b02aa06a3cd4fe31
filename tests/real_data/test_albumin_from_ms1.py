"""A tag database from one BSA run identifies albumin in the other, from its MS1 scans alone."""

import pandas as pd
import pytest
from support.needs import real_data


@pytest.fixture(scope="module")
def bsa(shared_site):
    """Each run is analysed alone, so that nothing learned from one reaches the other's tags."""
    folder = real_data("runs/bsa")
    for number, run in enumerate(("BSA1", "BSA2"), start=1):
        files = (f"{run}.mzML.gz", f"{run}.comet_narrow.pep.xml.gz")
        paths = [folder / name for name in files]
        shared_site.json("analyze", *paths, "--project", run, "--method", "engine:comet")
        shared_site.json("amt", "create", run, "--analysis", number, "--fdr", 0.1)
    return shared_site


@pytest.mark.parametrize(("source", "run", "analysis"), [("BSA1", "BSA2", 2), ("BSA2", "BSA1", 1)])
def test_matches_agree_with_the_runs_own_ms2(bsa, tmp_path, source, run, analysis):
    out = tmp_path / "matches.tsv"
    result = bsa.json("amt", "match", run, "--tags", source, "--out", out)
    matches = pd.read_csv(out, sep="\t")
    albumin = matches[matches["proteins"].str.contains("ALBU_BOVIN")]
    psms = pd.DataFrame(bsa.export("psms", {"analysis": analysis}, "--fdr", 0.1))
    both = matches.merge(psms, on="peptidoform")
    apart = (both["time_seconds"] - both["retention_seconds"].astype(float)).abs()
    nearest = apart.groupby(both["tag"]).min()
    assert albumin["sequence"].nunique() >= 10
    assert len(nearest) >= 8
    assert (nearest < 60).all()
    groups = tmp_path / "proteins.tsv"
    bsa.json("amt", "proteins", result["matching"], "--out", groups)
    assert "ALBU_BOVIN" in pd.read_csv(groups, sep="\t")["proteins"][0]


def test_a_database_is_not_judged_on_its_only_run(bsa):
    assert "This run went into BSA1@1" in bsa.error("amt", "match", "BSA1", "--tags", "BSA1")


def test_a_run_in_the_database_is_matched_without_its_own_observations(bsa, tmp_path):
    bsa.json("amt", "create", "both", "--analysis", 1, "--analysis", 2, "--fdr", 0.1)
    result = bsa.json("amt", "match", "BSA1", "--tags", "both", "--out", tmp_path / "m.tsv")
    assert result["warnings"][0].startswith("This run went into both@1")
    named = bsa.sql("SELECT tag_version_id, name FROM tag WHERE NOT is_decoy")
    of_first, of_second, of_both = ({name for v, name in named if v == n} for n in (1, 2, 3))
    assert of_both & of_first - of_second
    assert result["tags"] <= len(of_second) < len(of_both)
    assert set(pd.read_csv(tmp_path / "m.tsv", sep="\t")["tag"]) <= of_second


def test_features_imported_elsewhere_under_a_sources_name_get_a_warning(bsa):
    bsa.json("import", real_data("runs/bsa/BSA1.featurefinder.featureXML.gz"), "--project", "apart")
    ((name,),) = bsa.sql("SELECT name FROM feature_set WHERE imported_file_id IS NOT NULL")
    result = bsa.json("amt", "match", name, "--tags", "BSA1")
    assert result["warnings"][0].startswith("A run of this name, from other files, went into")
