import gzip
import io
import shutil
import zipfile

import pytest
from support.needs import real_data

from peptarium.chemistry._masses import PROTON, to_neutral_mass
from peptarium.formats import _bundles
from peptarium.jobs._watching import queue_once
from peptarium.workflows.importing._watching import Watch, import_now

RUNS = "SELECT name, ms2_count FROM run ORDER BY name"
THERMO = b"\x01\xa1" + "Finnigan".encode("utf-16-le") + bytes(100)
COLUMN_MAP = (
    'better = "higher"\n[columns]\npeptide = "Seq"\nscan = "No"\nscore = "Merit"\ncharge = "z"\n'
)
TABLE = "No\tz\tSeq\tMerit\n1\t2\tPEPTIDEK\t5.5\n2\t2\tELVISLIVESK\t4.5\n"


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, data in members.items():
            bundle.writestr(name, data)
    return content.getvalue()


def write(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return folder


def dta_files(study, run="sample"):
    files = {}
    for spectrum in study.spectra():
        (charge,), scan = spectrum.charges, spectrum.scan_number
        lines = [(to_neutral_mass(spectrum.precursor_mz, charge) + PROTON, charge)]
        lines += zip(spectrum.mz, spectrum.intensity, strict=True)
        files[f"{run}.{scan}.{scan}.{charge}.dta"] = "".join(f"{a} {b}\n" for a, b in lines)
    return files


def import_uploads(site, files):
    with site.app() as app:
        client = site.signed_in(app, "owner")
        client.post("/projects", data={"name": "test"})
        url = "/api/v1/projects/1/uploads"
        ids = [
            client.post(url, query_string={"name": n}, data=d).json["id"] for n, d in files.items()
        ]
        client.post("/projects/1/start/import", data={"uploads": str(ids)})
    site.run_jobs()
    return site.json("jobs", "show", 1)


@pytest.fixture
def watch(site, tmp_path):
    """`watch(take)` gives a function that lets the folder `watched` settle and lists the events."""
    (tmp_path / "watched").mkdir()
    with site.archive() as archive:

        def start(take=import_now):
            now = [0]
            watching = Watch(archive, tmp_path / "watched", "test", 1, take, lambda: now[0])

            def settle():
                events = list(watching.poll())
                now[0] += 2
                events += [*watching.poll(), *watching.poll()]
                return [(event.kind, event.file) for event in events]

            return settle

        yield start


def test_a_zip_of_dta_files_is_one_run_and_the_same_as_their_folder(site, study, tmp_path):
    files = dta_files(study)
    write(tmp_path, {"dtas.zip": zipped(dict(reversed(files.items())))})
    facts = site.json("inspect", tmp_path / "dtas.zip")
    assert (facts["format"], facts["spectra"]) == ("dta", 130)
    assert facts["peaks"] == sum(len(spectrum.mz) for spectrum in study.spectra())
    assert site.analyze(tmp_path / "dtas.zip", study.pepxml())["searches"][0]["joined"] == 130
    windows = {name: text.replace("\n", "\r\n") for name, text in files.items()}
    (again,) = site.store(write(tmp_path / "folder", windows))["files"]
    assert (again["file"], again["new"]) == ("sample_dta.txt", False)
    assert site.sql(RUNS) == [("sample", 130)]


def test_dta_files_are_grouped_by_the_run_that_they_name_or_else_by_folder(site, tmp_path):
    one = "900.5 2\n100.5 3.5\n200.5 4.5\n"
    files = dict.fromkeys(("a.1.1.2.dta", "a.2.2.2.dta", "b.1.1.2.dta"), one)
    files |= {"band/x.dta": one, "band/y.dta": one, "band/many.dta": f"{one}\n{one}\n{one}"}
    facts = site.json("inspect", write(tmp_path / "in", files))
    assert {each["file"]: each["spectra"] for each in facts["files"]} == {
        "a_dta.txt": 2,
        "b.1.1.2.dta": 1,
        "band/band_dta.txt": 2,
        "band/many.dta": 3,
    }
    assert (facts["format"], facts["spectra"], facts["peaks"]) == ("dta", 8, 16)


def test_sequest_out_files_are_joined(site, tmp_path):
    page = real_data("formats/sequest_out/Sequest.mzXML.13.1.d.out").read_bytes()
    folder = write(tmp_path / "in", {"r.5.5.2.out": page, "r.6.6.2.out": page, "job.out": "done"})
    facts = site.json("inspect", folder)
    assert (facts["file"], facts["spectra"], facts["psms"]) == ("r_out.txt", 2, 24)
    assert facts["runs"] == ["r"]


@pytest.mark.parametrize("packed", [True, False])
def test_uploaded_dta_files_are_one_run(site, study, packed):
    files = dict(list(dta_files(study).items())[:5])
    assert import_uploads(site, {"a.zip": zipped(files)} if packed else files)["status"] == "done"
    assert site.sql(RUNS) == [("sample", 5)]


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar", "bztar", "xztar"])
def test_an_archive_is_known_by_its_content_when_named(shared_site, study, tmp_path, kind):
    study.mgf(), study.pepxml()
    shutil.move(shutil.make_archive(tmp_path / "all", kind, study.folder), tmp_path / "download")
    facts = shared_site.json("inspect", tmp_path / "download")
    assert (facts["format"], facts["spectra"], facts["psms"]) == ("mixed", 130, 130)


def test_archives_in_folders_and_in_archives_are_read(site, study, tmp_path):
    inner = zipped({"sample.mgf.gz": gzip.compress(study.mgf().read_bytes()), "notes.txt": "x"})
    result = site.store(write(tmp_path / "in", {"day/outer.zip": zipped({"inner.zip": inner})}))
    assert result["spectra"] == 130
    assert [file["file"] for file in result["files"] + result["skipped"]] == [
        "day/outer.zip/inner.zip/sample.mgf.gz",
        "day/outer.zip/inner.zip/notes.txt",
    ]


def test_errors_name_the_archive_and_the_member(site, study, tmp_path):
    cut = zipped({"runs/sample.mgf": study.mgf().read_text()[:-30]})
    path = write(tmp_path, {"a.zip": zipped({"b.zip": cut})}) / "a.zip"
    for command in (["inspect"], ["import", "--project", "test"]):
        assert f"{path}/b.zip/runs/sample.mgf, line " in site.error(*command, path)
    write(tmp_path, {"a.zip": zipped({"r.1.1.2.dta": "900 2\n1 2", "r.2.2.2.dta": "900 2\n1 x"})})
    assert f"{path}/r_dta.txt, line 8, in r.2.2.2.dta: '1 x'" in site.error("inspect", path)


def test_limits_hold_for_an_archive_with_all_that_is_inside_it(shared_site, tmp_path, monkeypatch):
    def error(members):
        return shared_site.error("inspect", write(tmp_path, {"a.zip": zipped(members)}) / "a.zip")

    deep = zipped({"c.zip": zipped({"d.zip": zipped({"a.fasta": ">a\nMK\n"})})})
    assert "more than 3 deep" in error({"b.zip": deep})
    monkeypatch.setattr(_bundles, "expansion_limit", lambda size: 15_000)
    fasta = b">a\n" + b"A" * 10_000
    for name, packed in (("zip", zipped({"a.fasta": fasta})), ("fasta.gz", gzip.compress(fasta))):
        assert "a.zip, contents: it expands" in error({f"1.{name}": packed, f"2.{name}": packed})


@pytest.mark.parametrize(
    ("files", "named", "advice"),
    [
        ({"run.RAW": THERMO}, "run.RAW", "ThermoRawFileParser"),
        ({"renamed.mzML": THERMO}, "renamed.mzML", "ThermoRawFileParser"),
        ({"run.raw/_FUNC001.DAT": b"\0\1"}, "run.raw", "Waters raw data. Convert it to mzML"),
        ({"run.d/analysis.tdf": b"\0", "run.d/a.xml": "<"}, "run.d", "Bruker or Agilent raw data"),
        ({"a.zip": zipped({"run.d/AcqData/a.xml": "<"})}, "a.zip", "run.d is Bruker or Agilent"),
        ({"run.wiff.gz": gzip.compress(b"\0\1")}, "run.wiff.gz", "SCIEX MS Data Converter"),
        ({"a.pdResult": b"SQLite format 3\0"}, "a.pdResult", "Proteome Discoverer result"),
    ],
)
def test_what_needs_a_converter_names_it(shared_site, tmp_path, files, named, advice):
    write(tmp_path, files)
    assert advice in shared_site.error("inspect", tmp_path / named)
    assert advice in shared_site.error("import", "--project", "test", tmp_path)


def test_raw_data_is_skipped_in_a_folder_and_fails_as_a_lone_upload(site, study):
    assert "run.raw is Thermo raw data" in import_uploads(site, {"run.raw": THERMO})["error"]
    study.mgf("01.raw/sample.mgf")
    write(study.folder, {"run.raw": THERMO, "run.d/analysis.baf": b"\0", "run.d/a.mgf": "cut"})
    result = site.store(study.folder)
    assert result["spectra"] == 130
    assert [(s["file"], "msconvert" in s["reason"]) for s in result["skipped"]] == [
        ("run.d", True),
        ("run.raw", True),
    ]


def test_a_backup_in_a_folder_is_not_imported(site, study):
    site.store(study.fasta())
    site.json("backup", study.folder / "old.zip")
    assert [file["file"] for file in site.store(study.folder)["skipped"]] == ["old.zip"]


def test_a_column_map_serves_every_part_of_a_job_and_is_archived(site, tmp_path):
    write(tmp_path, {"in/a.tsv": TABLE, "in/b.tsv": TABLE.replace("5.5", "6"), "map": COLUMN_MAP})
    assert "column map" in site.error("inspect", tmp_path / "in/a.tsv")
    assert "Correct the column map" in site.error(
        "inspect", tmp_path, "--columns", tmp_path / "in/a.tsv"
    )
    assert site.json("inspect", tmp_path / "in/a.tsv", "--columns", tmp_path / "map")["psms"] == 2
    site.store(tmp_path / "in", "--columns", tmp_path / "map", "--queue")
    site.run_jobs()
    shown = site.json("jobs", "show", 1)
    assert (len(shown["parts"]), shown["result"]["imported"]["psms"]) == (2, 4)
    assert sorted(site.sql("SELECT name FROM imported_file")) == [("a.tsv",), ("b.tsv",), ("map",)]


def test_a_named_synopsis_brings_the_summary_beside_it(site, tmp_path):
    stem = "formats/phrp/QC_Shew_13_05b_HCD_500ng_24Mar14_Tiger_14-03-04_msgfplus_syn"
    with gzip.open(real_data(f"{stem}.txt.gz")) as table:
        start = b"".join(table.readlines(5000))
    summary = real_data(f"{stem}_ModSummary.txt").read_bytes()
    write(
        tmp_path,
        {"r_syn.txt": start, "r_syn_ModSummary.txt": summary, "q_syn_ModSummary.txt": summary},
    )
    stored = site.store(tmp_path / "r_syn.txt")["files"]
    assert [file["file"] for file in stored] == ["r_syn.txt", "r_syn_ModSummary.txt"]


def test_a_watch_takes_a_runs_dta_files_together_and_an_archive_by_member(
    watch, site, study, tmp_path
):
    settle, files = watch(), list(dta_files(study).items())
    bundle = zipped(
        {"r.pep.xml": study.pepxml().read_text(), "cut.mgf": study.mgf().read_text()[:-30]}
    )
    write(tmp_path / "watched", dict(files[:100]) | {"a.zip": bundle})
    assert settle() == [
        ("imported", "sample_dta.txt"),
        ("failed", "a.zip/cut.mgf"),
        ("imported", "a.zip/r.pep.xml"),
    ]
    assert settle() == []
    write(tmp_path / "watched", dict(files[100:]))
    assert settle() == [("imported", "sample_dta.txt")]
    assert site.sql(RUNS) == [("sample", 130)]


@pytest.mark.parametrize(("take", "taken"), [(import_now, "imported"), (queue_once, "queued")])
def test_a_watch_tries_a_table_again_when_its_map_comes(watch, site, tmp_path, take, taken):
    settle = watch(take)
    write(tmp_path / "watched", {"a.tsv": TABLE})
    assert settle() == [("skipped", "a.tsv")]
    write(tmp_path / "watched", {"map.toml": COLUMN_MAP})
    assert settle() == [(taken, "map.toml"), (taken, "a.tsv")]
    site.run_jobs()
    assert site.sql("SELECT psm_count FROM search") == [(2,)]
