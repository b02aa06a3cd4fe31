import csv
import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from lxml import html
from pyteomics import mgf
from support.libraries import mgf_file
from support.needs import ROOT, real_data
from support.quality import peptides_and_noise
from support.studies import Study, hit

from peptarium.methods.quality._built_in import MODELS
from peptarium.workflows.filtering._quality_sets import QualitySetSettings
from peptarium.workflows.filtering._sets import SetSettings

QUALITY = ("filter", "quality")


@pytest.fixture(scope="module")
def made(shared_site, tmp_path_factory):
    """Set 2 is trained, after set 1 has removed five of the 130 spectra of noise."""
    site, folder = shared_site, tmp_path_factory.mktemp("study")
    study, (spectra, peptides) = Study(folder / "run", "sample"), peptides_and_noise(40, 130)
    for at, peptide in enumerate(peptides):
        decoy = hit(f"{'G' * (at % 14)}{'V' * (at // 14)}PEPTIDEK", "DECOY_P", expect=5.0)
        study.add(hit(peptide, f"P{at}", expect=1e-8) if peptide else decoy)
    stored = study.spectra()
    for spectrum, simulated in zip(stored, spectra, strict=True):
        spectrum.mz, spectrum.intensity = simulated.mz, simulated.intensity
    study.mgf(spectra=stored), study.pepxml()
    site.analyze(study.folder, "--fdr", 0.05, "--method", "engine:comet")
    site.json("library", "create", "blank", mgf_file(folder / "blank.mgf", stored[-5:]))
    site.json("filter", "background", "--project", "test", "--library", "blank", "--name", "clean")
    return site.json(*QUALITY, "--analysis", 1, "--after", "clean", "--out", folder / "out")


def table(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def titles(path):
    with mgf.read(str(path), use_index=False) as spectra:
        return [spectrum["params"]["title"] for spectrum in spectra]


def check_files(kept, removed, scores, _settings):
    rows = table(scores)
    assert titles(kept) == [row["spectrum"] for row in rows if float(row["quality"]) > 0]
    assert titles(removed) == [row["spectrum"] for row in rows if row["verdict"] == "removed"]
    return len(titles(kept)), len(titles(removed))


def test_a_trained_set_follows_a_background_set(shared_site, made):
    account = made["account"]
    assert (made["after"], made["read"], account["model"]) == (["clean"], 165, "trained")
    assert (account["assigned"], account["unassigned"]) == (40, 125)
    assert account["unassigned_removed"] >= 120
    assert check_files(*made["files"]) == (account["kept"], account["removed"])
    losses = shared_site.json("filter", "losses", 2, "--analysis", 1)
    assert losses["psms_lost"] == 40 - account["assigned_kept"] <= 4


def test_the_pages_show_the_distributions_and_each_score(shared_site, made):
    with shared_site.app() as app:
        client = shared_site.signed_in(app, "admin", "--admin")
        overview = html.fromstring(client.get("/sets/2").text)
        assert overview.get_element_by_id("model").text == "trained on these spectra"
        listing = html.fromstring(client.get("/sets/2/scores?show=kept").text)
        links = listing.xpath("//table[@id='rows']/tbody//a/@href")
        assert len(links) == made["kept"]
        for url in (links[0], "/sets/2/losses", "/projects/1/sets", "/api/v1/sets/2/losses"):
            assert client.get(url).status_code == 200
        for url in ("/sets/1/scores", "/sets/2/matches", "/sets/2/spectra", "/sets/2/scores/999"):
            assert client.get(url).status_code == 404


def test_a_job_says_that_it_used_the_built_in_model(shared_site, made):
    shared_site.json(*QUALITY, "--analysis", 1, "--built-in", "--queue")
    shared_site.run_jobs()
    queued = shared_site.json("filter", "show", 3)
    assert "Built-in high-resolution model" in queued["summary"]
    assert (queued["read"], queued["account"]["assigned_kept"]) == (170, 40)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--analysis", 9), "no analysis 9"),
        (("--analysis", 1, "--keep", 95), "Setting keep"),
        (("--analysis", 1, "--fragment-tolerance", "20Da"), "1Da or less"),
        (("--project", "test", "--fdr", 0.05), "--fdr needs --analysis"),
    ],
)
def test_bad_options_are_refused(shared_site, made, arguments, message):
    assert message in shared_site.error(*QUALITY, *arguments)


def test_files_need_no_archive(shared_site, tmp_path):
    path = mgf_file(tmp_path / "run.mgf", peptides_and_noise(20, 20)[0])
    result = shared_site.json(*QUALITY, path, "--out", tmp_path / "out")
    assert check_files(*result["files"][0]["outputs"]) == (result["kept"], result["removed"])
    assert result["model"] == "built-in"
    assert 20 <= result["kept"] <= 24


def test_real_hcd_spectra_that_it_never_saw_are_kept(shared_site, tmp_path):
    path = real_data("runs/denovo/human_qe_hcd.mgf.gz")
    (result,) = shared_site.json(*QUALITY, path, "--out", tmp_path)["files"]
    assert result["resolution"] == "high-resolution"
    assert result["kept"] >= 0.95 * result["read"]


def test_the_built_in_models_are_those_that_the_script_fits():
    fit_models = runpy.run_path(str(ROOT / "scripts/fit_quality.py"))["fit_models"]
    shipped = json.loads(MODELS.read_text())
    for name, model in fit_models(real_data("runs/README.md").parent).items():
        assert model.weights == pytest.approx(shipped[name]["weights"], abs=1e-3)
        assert np.allclose(model.cuts, shipped[name]["cuts"], atol=1e-2)


def test_every_setting_is_documented():
    text = (ROOT / "docs/quality-filter.md").read_text()
    names = QualitySetSettings.model_fields.keys() - SetSettings.model_fields.keys()
    assert [name for name in names if f"| `{name}` |" not in text] == []
