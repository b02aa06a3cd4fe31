"""Submissions of real runs: valid, resolving in their peak files, and read back unchanged."""

import pytest
from support import exports
from support.needs import real_data

from peptarium.chemistry._peptidoform import Peptidoform


@pytest.mark.parametrize(("name", "fdr"), [("bsa", 0.05), ("human_qe", 0.01)])
def test_a_submission_reads_back_to_the_tables(site, tmp_path, name, fdr):
    patterns = ("*_narrow.pep.xml.gz", "*_narrow.xml.gz", "*.mzML.gz", "*.mgf.gz", "*.fasta.gz")
    folder = real_data(f"runs/{name}")
    result = site.analyze(*(p for pattern in patterns for p in folder.glob(pattern)), "--fdr", fdr)
    out = tmp_path / "submission"
    site.json("export", "pride", "--analysis", 1, "--out", out)
    table = site.export("psms", result)
    expected = sorted((row["run"], row["peptidoform"], float(row["q_value"])) for row in table)
    assert len(expected) > 50
    peaks = {path.stem: exports.mgf_spectra(path) for path in out.glob("*.mgf")}

    root = exports.valid_mzidentml(out / "analysis-1.mzid")
    assert len(root.findall(".//{*}ProteinAmbiguityGroup")) == result["protein_groups"]
    assert all(evidence.get("start") for evidence in root.iter("{*}PeptideEvidence"))
    items = [item for item in exports.mzid_items(out / "analysis-1.mzid") if item["passThreshold"]]
    assert sorted(item["PSM-level q-value"] for item in items) == sorted(q for *_, q in expected)
    metadata, proteins, _ = exports.mztab_tables(out / "analysis-1.mzTab")
    assert len(proteins) == result["protein_groups"]
    assert (metadata["fixed_mod[1]"], metadata["variable_mod[1]"]) == (
        "Carbamidomethyl",
        "Oxidation",
    )

    for ending in ("mzid", "mzTab"):
        found = []
        for query in exports.own_queries(out / f"analysis-1.{ending}"):
            (hit,), run = query.hits, query.search.run_name
            precursor_mz = peaks[run][query.index]["params"]["pepmass"][0]
            assert precursor_mz == pytest.approx(query.precursor_mz, abs=0.001)
            form = Peptidoform.from_shifts(hit.sequence, hit.shifts)
            found.append((run, form.proforma, hit.scores["PSM-level q-value"]))
        assert sorted(row for row in found if row[2] <= fdr) == expected
