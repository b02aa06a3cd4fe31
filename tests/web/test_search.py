"""The search box and the peptide's page, on runs that overlap in known ways."""

import csv
import html
import io
import re
from types import SimpleNamespace

import pytest
import sqlalchemy as sa
from support.api import Api
from support.commands import csrf_token_in
from support.discoveries import a_discovery
from support.studies import Study, hit, mass_of, peptides

from peptarium.chemistry._masses import to_mz
from peptarium.formats._records import Protein

COMMON, SPELLED, LONGER = "AGLDIWSTVEFK", "AGIDLWSTVEFK", "MMAGLDLWSTVEFK"
PRIVATE, WEAK, UNANALYSED = "HHAGLDLWSTVEFK", "WWHHEENNK", "CCILIHHMMK"
SECOND = "YYHHEENNK"


@pytest.fixture(scope="module")
def world(shared_site, tmp_path_factory):
    """Analyses 1 (with no threshold) and 2 (at 1%) are of project `open`, and 3 of `closed`."""
    site, folder = shared_site, tmp_path_factory.mktemp("studies")
    study = Study.typical(folder / "open", run="first")
    for charge in (2, 2, 3):
        study.add(hit(COMMON, "P_COMMON", expect=1e-12), charge=charge)
    study.add(hit(LONGER, "P_LONGER", expect=1e-11), hit(SECOND, "P_2", rank=2, expect=1))
    study.add(hit(WEAK, "P_WEAK", expect=90))
    fasta = study.fasta(extra=[Protein("TWICE", "Repeats", f"{SPELLED}GG{COMMON}")])
    site.json("analyze", study.mgf(), study.pepxml(), fasta, "--project", "open", "--fdr", 1)
    site.json("analyze", "--project", "open")
    later = Study(folder / "open", "later")
    later.add(hit(UNANALYSED, "P_LATER", expect=1e-9))
    site.json("import", later.mgf(), later.pepxml(), "--project", "open")

    closed = Study.typical(folder / "closed", run="hidden", seed=1)
    closed.add(hit(SPELLED, "P_HIDDEN", expect=1e-12))
    closed.add(hit(PRIVATE, "P_HIDDEN", expect=1e-12))
    site.json("analyze", closed.mgf(), closed.pepxml(), closed.fasta(), "--project", "closed")
    site.json("amt", "create", "pooled", "--analysis", 3, "--fdr", 1)
    a_discovery(site, 3)
    with site.app() as app:
        guest = app.test_client()
        page = guest.get(site.json("projects", "share", "open")["path"], follow_redirects=True)
        guest.environ_base["HTTP_X_CSRFTOKEN"] = re.search('data-token="(.+?)"', page.text)[1]
        yield SimpleNamespace(
            site=site,
            app=app,
            folder=folder,
            guest=guest,
            boss=site.signed_in(app, "boss", "--admin"),
            api=Api(site, app, "script", "--admin"),
        )


def rows_of(response):
    assert response.status_code == 200
    return list(csv.DictReader(io.StringIO(response.text), delimiter="\t"))


def counts(row):
    return row["projects"], row["runs"], row["spectra"]


def test_a_run_in_two_analyses_counts_once_with_i_and_l_alike(world):
    answer = world.api.get("/search", q="k.agidiwstvefk.a/2")
    assert counts(answer["peptides"][0]) == (2, 2, 4)
    assert [row["sequence"] for row in answer["longer_peptides"]] == [PRIVATE, LONGER]
    seen = world.api.items(f"/peptides/{COMMON}/observations")
    assert [(r["run"], r["analysis_id"], r["peptidoform"], r["spectra"]) for r in seen] == [
        ("hidden", 3, SPELLED, 1),
        ("first", 2, COMMON, 2),
        ("first", 2, COMMON, 1),
    ]
    assert not any(row["superseded"] for row in seen)
    psms = rows_of(world.boss.get(f"/peptides/{COMMON}/psms.tsv"))
    assert len({(row["run"], row["spectrum"]) for row in psms}) == len(psms) == 4


def test_a_list_of_accessions_gives_the_readable_proteins(world):
    asked = {"q": "P_LONGER\nP_HIDDEN\nTWICE\nP_NONE", "only": "proteins"}
    seen = [
        {row["name"] for row in rows_of(client.get("/search.tsv", query_string=asked))}
        for client in (world.boss, world.guest)
    ]
    assert seen[0] - seen[1] == {"P_HIDDEN"}
    assert "P_LONGER" in seen[1]


def test_a_mistyped_filter_leads_back_to_its_table(world):
    def page(referrer):
        return world.guest.get("/analyses/2/psms?max_q=5", headers={"Referer": referrer}).text

    table = "http://localhost/analyses/2/psms?charge=2"
    assert f'href="{table}"' in page(table)
    assert "example.org" not in page("http://example.org/")


def test_every_exported_peptide_is_found_with_its_spectra(world):
    exported = world.site.export("peptides", {"analysis": 2})
    wanted = [row["sequence"] for row in exported]
    found = world.guest.post("/api/v1/search/peptides", json={"peptides": wanted}).json["items"]
    assert len(found) > 100
    assert [row["spectra"] for row in found] == [int(row["psms"]) for row in exported]


def test_what_only_an_older_analysis_accepted_is_marked(world):
    (row,) = world.api.items(f"/peptides/{WEAK}/observations")
    assert (row["analysis_id"], row["superseded"]) == (1, True)
    page = world.boss.get(f"/peptides/{WEAK}").text
    assert "not accepted by a newer one" in page
    assert "In 1 of its 1 run only an older analysis accepted it" in page
    rows = world.api.post("/search/peptides", {"peptides": [WEAK, COMMON]})["items"]
    assert [(row["runs"], row["superseded_runs"]) for row in rows] == [(1, 1), (2, 0)]
    for text in (WEAK, f"mass {mass_of(WEAK):.4f}"):
        assert "1 superseded" in world.guest.get("/search", query_string={"q": text}).text
    assert "superseded_runs" in world.site.run("find", WEAK).out


def test_the_bin_hides_an_analysis_until_it_is_restored(world):
    world.site.json("bin", "add", "--analysis", 1)
    world.site.json("bin", "add", "--project", "closed")
    try:
        entries = [WEAK, COMMON, "YIYEIAR"]
        rows = world.api.post("/search/peptides", {"peptides": entries})["items"]
        (rejected,) = world.api.items(f"/peptides/{WEAK}/unaccepted-hits")
    finally:
        world.site.json("bin", "restore", "--analysis", 1)
        world.site.json("bin", "restore", "--project", "closed")
    assert [row["status"] for row in rows] == ["engine hit", "accepted", "not seen"]
    assert (counts(rows[1]), rejected["analysis_id"]) == ((1, 1, 3), 2)
    assert world.api.items(f"/peptides/{WEAK}/unaccepted-hits") == []


def test_a_list_gives_a_row_for_each_entry(world):
    decoy = peptides(130)[-1]
    entries = [COMMON, "CCLLLHHMMK", "YIYEIAR", SECOND, "GGSAK", decoy, "=1+1", COMMON]
    file = world.folder / "list.csv"
    file.write_text("Score,Peptide\r\n" + "".join(f"1,{e}\r\n" for e in entries), "utf-16")
    rows = world.site.json("find", "--list", file)["peptides"]
    assert [row["entry"] for row in rows] == entries
    assert [row["status"] for row in rows] == [
        *("accepted", "engine hit", "de novo", "not seen", "not seen"),
        *("engine hit", "unreadable", "accepted"),
    ]
    assert (rows[0]["tags"], rows[0]["de_novo_spectra"]) == (1, 0)
    assert world.api.items(f"/peptides/{decoy}/unaccepted-hits")[0]["is_decoy"]
    assert world.api.items(f"/peptides/{UNANALYSED}/unaccepted-hits")[0]["analysis_id"] is None
    world.site.json("find", "--list", file, "--out", world.folder / "seen.tsv")
    download = world.boss.post("/search.tsv", data={"q": "\n".join(entries)})
    assert download.text == (world.folder / "seen.tsv").read_text()
    assert rows_of(download)[6]["entry"] == "'=1+1"


def test_a_short_list_keeps_an_address_and_a_long_one_is_answered(world):
    short = world.guest.post("/search", data={"q": f"{COMMON}\r\n{LONGER}"})
    assert short.location == f"/search?q={COMMON}%0A{LONGER}"
    page = world.guest.post("/search", data={"q": "\n".join(peptides(300))}).text
    assert "170 not seen, 120 accepted, 10 engine hit" in page
    assert csrf_token_in(page)


def test_parts_are_paged_and_agree_with_a_plain_search(world):
    everything = [*peptides(120), *peptides(120, seed=1), COMMON, LONGER, PRIVATE, WEAK]
    for part in ("EFK", "GIDI", everything[0][2:7], "KAG"):
        folded, found, after = part.replace("I", "L"), [], ""
        while after is not None:
            answer = world.api.get("/search", q=part, page_size=2, after=after, only="peptides")
            found += [row["sequence"].replace("I", "L") for row in answer["longer_peptides"]]
            after = answer["next_after"]
        assert found == sorted(p for p in (p.replace("I", "L") for p in everything) if folded in p)
        assert len(rows_of(world.boss.get(f"/search.tsv?q={part}"))) == 1 + len(found)


def test_a_part_is_sought_beyond_the_accepted_on_request(world):
    def found(client, part, **arguments):
        answer = client.get("/api/v1/search", query_string={"q": part} | arguments).json
        return [(row["sequence"], row["status"]) for row in answer["longer_peptides"]]

    assert found(world.boss, "LLHHM") == found(world.boss, "YEIAR") == []
    assert found(world.guest, "LLHHM", within="all") == [("CCLLLHHMMK", "engine hit")]
    assert found(world.boss, "YEIAR", within="all") == [("YLYELAR", "de novo")]
    assert found(world.boss, "HHEENN", within="all") == [(WEAK, "accepted")]
    for closed in ("YEIAR", PRIVATE[:7]):
        assert found(world.guest, closed, within="all") == []


def test_the_proteins_that_hold_a_peptide_with_or_without_the_index(world):
    def places(sequence):
        found = world.guest.get(f"/api/v1/peptides/{sequence}").json["places"]
        return [(p["accession"], p["start"], p["end"], p["before"], p["after"]) for p in found]

    assert places(SPELLED) == [
        ("P_COMMON", 3, 14, "R", "-"),
        ("P_LONGER", 5, 16, "M", "-"),
        ("TWICE", 1, 12, "-", "G"),
        ("TWICE", 15, 26, "G", "-"),
    ]
    assert places("EFKGGAGI") == [("TWICE", 10, 17, "V", "D")]
    assert places("EFKGGAGW") == []


def test_a_mass_finds_peptidoforms_and_spectra(world):
    mass = mass_of(COMMON)

    def found(text):
        answer = world.api.get("/search", q=text)
        forms = [(row["peptidoform"], row["spectra"]) for row in answer["peptidoforms"]]
        return forms, answer["spectrum_count"]

    assert found(f"{mass:.4f}") == ([(SPELLED, 1), (COMMON, 3)], 4)
    assert found(f"{to_mz(mass, 3):.4f}") == found(f"mass {mass:.4f} 3+") == ([(COMMON, 1)], 1)
    assert found(f"m/z {to_mz(mass, 3):.4f} 2+") == ([], 0)
    off = to_mz(mass, 2) * (1 + 12e-6)
    assert (found(f"{off:.5f}")[1], found(f"{off:.5f} 13ppm")[1]) == (0, 3)
    text = f"{mass_of(UNANALYSED):.5f} Da 0.1ppm"
    (row,) = rows_of(world.boss.get("/search.tsv", query_string={"q": text, "only": "spectra"}))
    assert (row["run"], row["accepted"], row["peptidoform"]) == ("later", "false", "")


def test_a_usi_goes_to_its_spectrum(world):
    def opened(run):
        return world.guest.get(f"/search?q=mzspec:USI000000:{run}:scan:10")

    assert re.fullmatch(r"/analyses/2/psms/\d+", opened("first").location)
    assert "later:scan:10" in world.guest.get(opened("later").location).text
    assert "Nothing was found" in opened("hidden").text
    assert world.guest.get("/search?q=mzspec:broken").status_code == 400


def test_a_guest_cannot_tell_what_is_closed_from_what_is_absent(world):
    def shown(client, url, sequence):
        page = client.get(url.format(sequence)).text.replace(sequence, "")
        return re.sub(r'(token="|token" value=")[^"]+', "", page)

    urls = ("/search?q={}", "/search.tsv?q={}", "/peptides/{}", "/api/v1/peptides/{}")
    for url in urls:
        for closed in (PRIVATE, "YLYELAR"):
            assert shown(world.guest, url, closed) == shown(world.guest, url, "HHHHWHHHK")
            assert shown(world.boss, url, closed) != shown(world.boss, url, "HHHHWHHHK")
    for url in (*urls, "/peptides/{}/psms.tsv", f"/search?q={mass_of(COMMON):.4f}"):
        page = world.guest.get(url.format(COMMON)).text
        assert not re.search("hidden<|hidden\t|closed|pooled|HIDDEN|" + PRIVATE, page)
    rejected = f"/api/v1/peptides/{peptides(130, seed=1)[-1]}/unaccepted-hits"
    assert [c.get(rejected).json["total"] for c in (world.guest, world.boss)] == [0, 1]


def test_ambiguous_text_is_tried_every_way(world):
    answer = world.site.json("find", "longer")
    assert len(answer["readings"]) == 2
    assert (answer["peptides"][0]["status"], answer["longer_peptides"]) == ("not seen", [])
    assert [row["accession"] for row in answer["proteins"]] == ["P_LONGER"]
    assert "gives no spectra" in world.site.error("find", "longer", "--only", "spectra")
    assert "--list" in world.site.error("find")


def test_every_link_opens_and_the_queries_do_not_grow_with_the_rows(world):
    texts = (COMMON, "longer", f"{mass_of(COMMON):.4f}", "<b>", "")
    urls = [f"/peptides/{sequence}" for sequence in (COMMON, UNANALYSED, "YLYELAR")]
    links = set()
    for url in (*urls, *(f"/search?q={text}" for text in texts)):
        content = world.boss.get(url).text.partition("<main")[2].partition('class="pair"')[0]
        assert "<b>" not in content
        links |= set(map(html.unescape, re.findall(r'<a [^>]*href="([^"]+)"', content)))
    assert len(links) > 20
    assert [link for link in links if world.boss.get(link).status_code != 200] == []

    def queries(text):
        asked, engine = [], world.app.config["ARCHIVE"].engine
        sa.event.listen(engine, "before_cursor_execute", note := lambda *_: asked.append(1))
        world.boss.get("/search", query_string={"q": text})
        sa.event.remove(engine, "before_cursor_execute", note)
        return len(asked)

    assert queries("\n".join(peptides(150)[-2:])) == queries("\n".join(peptides(150)))
    assert queries("600 0.001Da") == queries("600 5Da")


def test_sightings_go_with_their_analysis(world):
    number = world.site.json("analyze", "--project", "open", "--fdr", 0.02)["analysis"]
    stored = f"SELECT count(*) > 100 FROM peptide_sighting WHERE analysis_id = {number}"
    assert world.site.sql(stored) == [(True,)]
    world.site.json("bin", "add", "--analysis", number)
    world.site.json("bin", "purge", "--analysis", number)
    assert world.site.sql(stored.replace("> 100", "")) == [(0,)]
