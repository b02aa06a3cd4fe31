"""Made-up runs whose peptides overlap in known ways."""

import pytest
from support.api import Api
from support.studies import Study, hit, peptides

OWN = peptides(120)
SHARED = "ADEFGLNPQSTK"
# P0 has peptides 0 and 1, and so on.
RUNS = {"run10": range(80), "run2": range(40, 100), "run3": range(60, 120)}


@pytest.fixture(scope="module")
def site(shared_site, tmp_path_factory):
    folder = tmp_path_factory.mktemp("repeats")
    for run, numbers in RUNS.items():
        study = Study(folder, run)
        for at in numbers:
            study.add(hit(OWN[at], f"P{at // 2}", expect=10 ** (at / 40 - 9)))
        if run == "run3":
            # Neither a peptide that P0 shares nor a poor hit to its own says that run3 has it.
            study.add(hit(SHARED, "P0", "P59", expect=1e-9))
            study.add(hit(OWN[0], "P0", expect=90))
        for at, sequence in enumerate(peptides(9, run)):
            study.add(hit(sequence, f"DECOY_P{at}", expect=1 + at))
        shared_site.store(study.pepxml())
    analysed = shared_site.analyze("--method", "engine:comet", "--fdr", 0.02)
    assert (analysed["peptides"], analysed["protein_groups"]) == (121, 60)
    return shared_site


def test_overlap_and_saturation_by_run(site, tmp_path):
    report = site.json("reproducibility", "--analysis", 1, "--out", tmp_path)
    assert report["names"] == list(RUNS)
    assert report["peptides"]["shared"] == [[80, 40, 20], [40, 60, 40], [20, 40, 61]]
    groups = report["proteins"]
    assert groups["shared"] == [[40, 20, 10], [20, 30, 20], [10, 20, 30]]
    assert (groups["seen_in"], groups["saturation"]) == ([30, 20, 10], [40, 50, 60])
    assert groups["mean_saturation"] == pytest.approx([100 / 3, 50, 60])
    assert groups["mean_overlap"] == pytest.approx((1 / 2 + 1 / 4 + 3 * 2 / 3 + 1 / 3) / 6)
    assert (
        "proteins\trun2\t20\t30\t20\n" in (tmp_path / "analysis-1-overlap-by-run.tsv").read_text()
    )
    finds = (tmp_path / "analysis-1-finds-by-run.tsv").read_text()
    assert f"peptides\t{OWN[45]}\t2\trun10;run2\n" in finds
    by_name = site.json("reproducibility", "--analysis", 1, "--order", "name")
    assert by_name["names"] == ["run2", "run3", "run10"]
    assert by_name["proteins"]["saturation"] == [30, 40, 60]


def test_by_sample_on_the_page_and_in_the_api(site):
    assert "has a sample" in site.error("reproducibility", "--analysis", 1, "--by", "sample")
    site.sql("UPDATE run SET sample = CASE name WHEN 'run3' THEN '=<b>' ELSE 'liver' END")
    with site.app() as app:
        report = Api(site, app, "ada", "--admin").get("/analyses/1/reproducibility", by="sample")
        assert report["proteins"]["shared"] == [[50, 20], [20, 30]]
        client = site.signed_in(app, "bo", "--admin")
        page = client.get("/analyses/1/reproducibility?by=sample").text
        assert "=&lt;b&gt;" in page
        assert "<b>" not in page
        table = client.get("/analyses/1/reproducibility/saturation.tsv?by=sample").text
        assert table.endswith("proteins\t2\t'=<b>\t30\t10\t10\t60\t60.0\n")
        assert "nothing to compare" in client.get("/analyses/1/reproducibility?fdr=0.001").text
