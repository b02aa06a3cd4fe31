from pyteomics import fasta
from support import engines
from support.needs import program, real_data
from support.studies import hit, peptides

from peptarium.formats._records import Protein


def exported(site, result, out, *options):
    told = site.json("export", "fasta", "--analysis", result["analysis"], "--out", out, *options)
    with fasta.read(str(out)) as entries:
        return {header.split()[0]: sequence for header, sequence in entries}, told["warnings"]


def test_the_database_has_the_families_and_can_keep_the_decoys_that_passed(site, study, tmp_path):
    lucky = "".join(peptides(2, seed=7))
    study.add(hit(lucky, "DECOY_P9_0", expect=1e-8))
    without_fasta = site.analyze(study.pepxml(), "--method", "engine:comet", "--fdr", 0.05)
    out = tmp_path / "focused.fasta"
    asked = ("export", "fasta", "--analysis", without_fasta["analysis"], "--out", out)
    assert "Analyse again with the FASTA" in site.error(*asked)
    assert "accepts no protein" in site.error(*asked, "--fdr", 0.001)
    assert not out.exists()

    variant = Protein("variant", "", "MCCK" + study.scans[0].hits[0].sequence)
    result = site.analyze(study.fasta(extra=[variant]), "--method", "engine:comet", "--fdr", 0.05)
    entries, warnings = exported(site, result, out)
    targets = {"variant", *(f"P0_{at}" for at in range(60))}
    assert entries.keys() == targets | {f"DECOY_{name}" for name in targets}
    assert entries["variant"] == variant.sequence
    assert any("understates its FDR" in warning for warning in warnings)
    assert exported(site, result, out)[0] == entries

    kept, _ = exported(site, result, out, "--keep-decoys")
    assert kept["DECOY_kept_DECOY_P9_0"] == "MR" + lucky
    sizes = [sum(len(s) for n, s in kept.items() if (n in targets) == t) for t in (True, False)]
    assert abs(sizes[0] - sizes[1]) <= 12


def test_comet_searches_it_and_the_result_is_analysed(site, tmp_path):
    program("comet-ms")
    data = real_data("runs/ecoli")
    mgf = engines.unpacked(data / "Ecoli_MS2_small.mgf.gz", tmp_path)
    searched = data / "Ecoli_MS2_small.comet_narrow.pep.xml.gz", data / "ecoli_k12_td.fasta.gz"
    options = "--method", "engine:comet", "--fdr", 0.05
    first = site.analyze(mgf, *searched, *options)
    focused = tmp_path / "focused.fasta"
    entries, _ = exported(site, first, focused)
    groups = site.export("proteins", first)
    assert {name for row in groups for name in row["proteins"].split(";")} <= entries.keys()
    assert len(entries) < 3 * len(groups)

    second = site.analyze(engines.comet(mgf, data, focused), focused, *options)
    assert second["databases"] == ["focused.fasta"]
    assert any("is a focused database" in warning for warning in second["warnings"])
    ratio, decoys = site.sql(
        "SELECT account->'decoy_ratio', count(*) FILTER (WHERE is_decoy) FROM analysis "
        "JOIN analysis_psm ON analysis_id = id WHERE id = 2 GROUP BY id"
    )[0]
    assert ratio == 1
    assert decoys > 0
    before, after = ({r["sequence"] for r in site.export("psms", its)} for its in (first, second))
    assert len(before & after) > 0.9 * len(before) > 50
