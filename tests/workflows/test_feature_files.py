"""Files of features in a project: their runs, their jobs, and their keeping."""

from support.studies import Study

DINOSAUR = "mass\trtApex\tcharge\n900.5\t2\t2\n1200.25\t3\t3\n"
DAMAGED = DINOSAUR.replace("1200.25", "12oo")
TAGS = "Mass_Tag_ID\tMonoisotopic_Mass\tAvg_GANET\n1\t900.5\t0.2\n"
SETS = (
    "SELECT feature_set.name, run.name, time_unit, feature_count"
    " FROM feature_set JOIN run ON run.id = run_id ORDER BY 1"
)
INPUTS = "SELECT analysis_id, count(*) FROM analysis_input GROUP BY 1 ORDER BY 1"


def write(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def test_features_join_their_run_and_leave_its_analysis_alone(site, study, new_site, tmp_path):
    before = site.analyze(study.mgf(), study.pepxml())
    write(study.folder, "sample.features.tsv", DINOSAUR)
    write(study.folder, "masses.txt", "mass\ttime\n900.5\t3\n")
    tags = write(study.folder, "tags.txt", TAGS)
    imported = site.store(study.folder)
    assert imported["features"] == 2
    assert "is the feature set sample-dinosaur, of run sample" in imported["notes"][0]
    assert [file["file"] for file in imported["skipped"]] == ["masses.txt", "tags.txt"]
    assert site.sql(SETS) == [("sample-dinosaur", "sample", "seconds", 2)]
    assert site.export("psms", site.analyze(study.folder)) == site.export("psms", before)
    assert [count for _, count in site.sql(INPUTS)] == [2, 2]
    assert "amt create" in site.error("import", tags, "--project", "test")

    site.json("backup", tmp_path / "backup.zip")
    with new_site() as other:
        other.json("restore", tmp_path / "backup.zip")
        assert other.sql("SELECT mass, time, charges FROM feature ORDER BY number") == [
            (900.5, 120, [2]),
            (1200.25, 180, [3]),
        ]
        assert other.json("doctor")["ok"]
    for action in ("add", "purge"):
        site.json("bin", action, "--project", "test")
    assert (site.contents()[0]["feature"], site.contents()[1]) == (0, [])


def test_results_and_spectra_join_the_run_that_features_made(site, study):
    results, spectra = study.pepxml(), study.mgf()
    site.store(write(study.folder, "sample.features.tsv", DINOSAUR))
    site.store(results)
    assert site.sql("SELECT name FROM run") == [("sample",)]
    site.store(spectra.rename(spectra.with_name("renamed.mgf")))
    assert site.sql("SELECT name FROM run") == [("renamed",)]
    assert site.sql(SETS) == [("sample-dinosaur", "renamed", "seconds", 2)]


def test_a_queued_import_keeps_each_scans_file_with_its_isos(site, tmp_path):
    study = Study.typical(tmp_path / "runs", run="a")
    study.mgf()
    for run, mass in (("a", 1000.5), ("b", 1100.5)):
        rows = "".join(f"{scan},2,9,{mass}\n" for scan in (1, 2))
        write(study.folder, f"{run}_isos.csv", "scan_num,charge,abundance,monoisotopic_mw\n" + rows)
        write(study.folder, f"{run}_scans.csv", f"scan_num,time,bpi\n1,1,{mass}\n2,2,1\n")
    write(study.folder, "tags.txt", TAGS)
    job = site.json("import", study.folder, "--project", "test", "--queue")["job"]
    site.run_jobs()
    shown = site.json("jobs", "show", job)
    assert (shown["status"], len(shown["parts"]), shown["result"]["imported"]["features"]) == (
        "done",
        2,
        2,
    )
    assert site.sql(SETS) == [(f"{run}-decon2ls_isos", run, "seconds", 1) for run in "ab"]


def test_a_damaged_feature_file_stores_nothing(site, study):
    named = study.mgf(), write(study.folder, "sample.features.tsv", DAMAGED)
    assert "line 3, column mass" in site.error("import", *named, "--project", "test")
    assert site.sql("SELECT count(*) FROM imported_file") == [(0,)]


def test_damaged_features_in_a_folder_do_not_stop_its_analysis(site, study):
    study.mgf(), study.pepxml()
    write(study.folder, "other.features.tsv", DAMAGED)
    write(study.folder, "cut.featureXML", '<?xml version="1.0"?><featureMap><featureList><fea')
    write(study.folder, "noise.featureXML", "noise")
    result = site.analyze(study.folder)
    for text in ("line 3, column mass", "cut.featureXML", "noise.featureXML"):
        assert any(text in warning for warning in result["warnings"])
    site.json("analyze", study.folder, "--project", "queued", "--queue")
    site.run_jobs()
    assert site.sql("SELECT count(*) FROM analysis") == [(2,)]
    assert site.sql(SETS) == []
