"""Filtered spectra go out to real search engines, and the results come back."""

from support import engines
from support.needs import program, real_data


def test_every_hit_on_exported_spectra_joins_its_original(site, tmp_path):
    program("comet-ms"), program("tandem")
    data = real_data("runs/ecoli")
    fasta = engines.unpacked(data / "ecoli_k12_td.fasta.gz", tmp_path)
    site.store(data / "Ecoli_MS2_small.mzML.gz", data / "Ecoli_MS2_small.comet_narrow.pep.xml.gz")
    # The run's first spectra are the background, so that every later one changes its position.
    whole = engines.unpacked(data / "Ecoli_MS2_small.mgf.gz", tmp_path).read_text()
    (tmp_path / "blank.mgf").write_text("END IONS\n".join([*whole.split("END IONS\n")[:20], ""]))
    site.json("library", "create", "blank", tmp_path / "blank.mgf")
    site.json("filter", "background", "--project", "test", "--library", "blank", "--name", "clean")
    crf = ("--method", "crf", "--fragment-tolerance", "0.4Da", "--after", "clean", "--name", "crf")
    site.json("filter", "peaks", "--project", "test", *crf, "--out", tmp_path / "out")
    (mgf,) = (tmp_path / "out").rglob("*.kept.mgf")
    stored = site.sql("SELECT count(*), sum(peak_count) FROM spectrum")
    exported = site.json("inspect", mgf)
    assert 100 < exported["spectra"] <= 119
    assert exported["peaks"] < stored[0][1] / 2

    results = [engines.comet(mgf, data, fasta), engines.xtandem(mgf, data, fasta, "result.xml")]
    analysed = site.analyze(mgf, *results, "--filtered-set", "crf", "--fdr", 0.05)
    assert site.sql("SELECT count(*), sum(peak_count) FROM spectrum") == stored
    assert [s["engine"] for s in analysed["searches"]] == ["comet", "xtandem"]
    for search in analysed["searches"]:
        assert search["joined"] == search["queries"] > 80
        assert search["of_filtered_file"]
    is_its_own = """
        SELECT bool_and(coalesce(is_kept AND starts_with(
            coalesce(query.native_id, query.title) || ' ', spectrum.native_id || ' '), false))
        FROM query LEFT JOIN spectrum ON spectrum.id = query.spectrum_id
        LEFT JOIN filtered_spectrum ON filtered_spectrum.spectrum_id = spectrum.id
            AND filtered_set_id = 2
        WHERE search_id > 1"""
    assert site.sql(is_its_own) == [(True,)]
    assert [step["method"] for step in analysed["filter"]["steps"]] == ["background", "crf"]
    assert site.json("rerun", "--analysis", analysed["analysis"])["identical"]

    raw = site.analyze("--method", "engine:comet", "--fdr", 0.05)
    assert raw["searches"][0]["file"] == "Ecoli_MS2_small.comet_narrow.pep.xml.gz"
    psms = site.json("compare", raw["analysis"], analysed["analysis"])["overlaps"][0]
    assert psms["shared"] > 40
    assert psms["reasons"]["removed_by_filter"] > 0
