import threading
import urllib.request
from dataclasses import replace

import pytest
from lxml import html
from pyteomics import usi as second_opinion
from support.api import Api
from support.studies import Study
from werkzeug.serving import make_server

PROXI = "/api/proxi/v0.1/spectra"
BARE = "mzspec:USI000000:sample:scan:13"
ODD_NAME = "[a]:scan:5 ü"


@pytest.fixture(scope="module")
def app(shared_site, tmp_path_factory):
    """Projects `one` and `two` each have a run `sample`. `odd` repeats and lacks scan numbers."""
    for seed, project in enumerate(("one", "two")):
        study = Study.typical(tmp_path_factory.mktemp(project), seed=seed, targets=4, decoys=0)
        shared_site.json("analyze", study.mzml(), study.pepxml(), "--project", project)
    study = Study.typical(tmp_path_factory.mktemp("odd"), ODD_NAME, seed=2, targets=4, decoys=0)
    spectra = [
        replace(spectrum, scan_number=scan, native_id=None, title="untitled")
        for spectrum, scan in zip(study.spectra(), (7, 7, None, 9), strict=True)
    ]
    shared_site.json("import", study.mgf(spectra=spectra), "--project", "odd")
    with shared_site.app() as app:
        yield app


@pytest.fixture(scope="module")
def api(shared_site, app):
    return Api(shared_site, app, "boss", "--admin")


def test_each_spectrum_resolves_to_itself(api):
    spectra = [api.get(f"/spectra/{number}") for number in range(1, 13)]
    for spectrum in spectra:
        (found,) = api.get(PROXI, usi=f"{spectrum['usi']}:PEPT[UNIMOD:21]IDEK/2", resultType="full")
        assert (found["usi"], found["accession"]) == (spectrum["usi"], str(spectrum["id"]))
        assert (found["mzs"], found["intensities"]) == (spectrum["mz"], spectrum["intensity"])
    parsed = [second_opinion.USI.parse(spectrum["usi"]) for spectrum in spectra[7:]]
    indexes = [f"{usi.scan_identifier_type}:{usi.scan_identifier}" for usi in parsed]
    assert indexes == ["scan:19", "index:0", "index:1", "index:2", "scan:9"]


def test_other_ways_to_write_it(api):
    usi = api.get("/spectra/2")["usi"]
    for other in (usi.replace("scan:13", "index:1"), usi.replace("scan", "nativeId")):
        assert api.get(PROXI, usi=other)[0]["usi"] == usi
    assert "mzs" not in api.get(PROXI, usi=usi, resultType="compact")[0]
    api.get(PROXI, 404, usi=usi.replace("USI000000", "PXD000001"))
    api.get(PROXI, 404, usi=usi.replace("sample", "another"))
    api.get(PROXI, 404, usi=usi.replace(":13", ":9999999999"))


def test_a_run_name_may_keep_its_colons(api):
    assert api.get(PROXI, usi=f"mzspec:USI000000:{ODD_NAME}:scan:9")[0]["accession"] == "12"


def test_what_fits_several_spectra_is_refused(api):
    message = api.get(PROXI, 400, usi=BARE)["message"]
    assert all(api.get(f"/spectra/{number}")["usi"] in message for number in (2, 6))
    repeated = api.get("/spectra/9")["usi"].replace("index:0", "scan:7")
    assert "index:1" in api.get(PROXI, 400, usi=repeated)["message"]


@pytest.mark.parametrize(
    "usi", ["", "sample:13", "mzspec:USI000000:sample", BARE + "x", BARE + "9" * 20]
)
def test_what_is_no_usi_is_refused(api, usi):
    assert "is not the USI" in api.get(PROXI, 400, usi=usi)["message"]


def test_only_readable_projects_outside_the_bin_count(shared_site, app, api):
    member = Api(shared_site, app, "member")
    shared_site.json("projects", "grant", "two", "member")
    others, own = (api.get(f"/spectra/{number}")["usi"] for number in (2, 6))
    missing = member.get(PROXI, 404, usi=own.replace(":13", ":14"))
    assert member.get(PROXI, 404, usi=others) == missing
    assert member.get(PROXI, usi=BARE)[0]["usi"] == own
    shared_site.json("bin", "add", "--project", "two")
    try:
        assert member.get(PROXI, 404, usi=own) == api.get(PROXI, 404, usi=own) == missing
    finally:
        shared_site.json("bin", "restore", "--project", "two")
    assert app.test_client().get(PROXI, query_string={"usi": own}).json["code"] == 401


def test_a_further_file_of_the_run_changes_no_usi(site, study):
    unnumbered = [replace(s, scan_number=None, native_id=None, title="x") for s in study.spectra()]
    site.store(study.mgf(spectra=unnumbered))
    with site.app() as app:
        api = Api(site, app, "boss", "--admin")
        usi = api.get("/spectra/2")["usi"]
        site.store(study.mzml())
        assert (
            usi == api.get(PROXI, usi=BARE)[0]["usi"] == "mzspec:USI000000:[file-1]sample:index:1"
        )


def test_a_scan_number_that_a_known_spectrum_shares_is_not_used(site, study):
    known = study.spectra()
    site.store(study.mgf())
    further = replace(known[0], precursor_mz=1999.9, retention_seconds=9999.0, native_id=None)
    site.store(study.mgf("again/sample.mgf", [*known, replace(further, title="new")]))
    with site.app() as app:
        api = Api(site, app, "boss", "--admin")
        spectrum = api.get(f"/spectra/{len(known) + 1}")
        assert (spectrum["title"], spectrum["scan_number"]) == ("new", 10)
        assert api.get(PROXI, usi=spectrum["usi"])[0]["accession"] == str(spectrum["id"])


def test_pyteomics_fetches_the_usi_on_the_page(shared_site, app, api, monkeypatch):
    page = shared_site.signed_in(app, "reader", "--admin").get("/analyses/1/psms/1")
    usi = html.fromstring(page.text).xpath("string(//*[@id='usi'])")
    psm = api.get("/analyses/1/psms/1")
    assert second_opinion.USI.parse(usi).interpretation == f"{psm['peptidoform']}/2"
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    opener.addheaders = [("Authorization", f"Bearer {api.token}")]
    monkeypatch.setattr(second_opinion, "urlopen", opener.open)
    server = make_server("127.0.0.1", 0, app)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        url = f"http://127.0.0.1:{server.port}{PROXI}?resultType=full&usi={{usi}}"
        found = second_opinion.proxi(usi, second_opinion._PROXIBackend("own", url))
    finally:
        server.shutdown()
    assert list(found["m/z array"]) == api.get(f"/spectra/{psm['spectrum_id']}")["mz"]
    assert {"accession": "MS:1000041", "name": "charge state", "value": 2} in found["attributes"]
