import csv
import io
from dataclasses import replace

import pytest
from lxml import html
from support.studies import Study, hit

from peptarium.formats._records import Protein

HOSTILE = "<script>alert('x')</script>\"&"
ION_TRAP = {"peptide_mass_tolerance": "3", "fragment_bin_tol": "2"}


@pytest.fixture(scope="module")
def client(shared_site, tmp_path_factory):
    """Analysis 1 is MSPlus with everything. Analysis 2 has no spectra, FASTA or decoys."""
    study = Study.typical(tmp_path_factory.mktemp("study"))
    study.add(hit("AGDWYSTVEFK", "=HOSTILE<b>", expect=1e-12), charge=3)
    study.add(hit("CCHHMMWWAAK", "=HOSTILE<b>", expect=1e-11))
    study.add(hit("AGNWYSTVEFK", "SWAPPED", expect=1e-10))
    for excluded in ("AGK", "WWYYFFK", "AGDEKKSTVWK"):
        study.add(hit(excluded, "EXCLUDED", expect=1e-9))
    study.scans[0].hits.append(hit("WWWAAAGGGK", "P0_1", rank=2, expect=5))
    spectra = [replace(s, title=f"{HOSTILE} {s.native_id}") for s in study.spectra()]
    described = Protein("=HOSTILE<b>", HOSTILE, "AGDWYSTVEFKCCHHMMWWAAKGG")
    study.fasta(keep=lambda accession: accession != described.accession, extra=[described])
    study.mgf(spectra=spectra), study.pepxml(**ION_TRAP), study.xtandem()
    shared_site.json("analyze", study.folder, "--project", HOSTILE, "--method", "msplus")
    bare = Study.typical(tmp_path_factory.mktemp("bare"), decoys=0, targets=5)
    shared_site.json("analyze", bare.pepxml(), "--project", "bare")
    with shared_site.app() as app:
        yield shared_site.signed_in(app, "boss", "--admin")


def page(client, url):
    response = client.get(url)
    assert response.status_code == 200, url
    return html.fromstring(response.text)


def column(client, url, number):
    cells = page(client, url).xpath(f"//table[@id='rows']/tbody/tr/td[{number}]")
    return [" ".join(cell.text_content().split()) for cell in cells]


def total(client, url):
    paging = page(client, url).xpath("string(//nav[@class='paging']/span)")
    return int(paging.split(" of ")[1]) if paging else 0


def test_every_kind_of_link_works_and_users_text_stays_text(client):
    waiting, kinds = ["/"], set()
    while waiting:
        response = client.get(url := waiting.pop())
        assert response.status_code == 200, url
        if response.mimetype != "text/html":
            continue
        assert "<script>alert" not in response.text
        assert "HOSTILE<b>" not in response.text
        for link in html.fromstring(response.text).xpath("//a/@href | //@src | //link/@href"):
            if link.startswith("#"):
                assert f'id="{link[1:]}"' in response.text, f"{url} lacks {link}"
                continue
            assert link.startswith("/"), f"{link} leaves the server"
            path, _, query = link.partition("#")[0].partition("?")
            parts = path.split("/")
            last = query.rpartition("&")[2].partition("=")[0]
            if (kind := (*parts[:4], len(parts), last)) not in kinds:
                kinds.add(kind)
                waiting.append(link)
    assert len(kinds) > 50


def test_every_psm_says_why_it_was_accepted_or_rejected(client):
    outcomes = [
        page(client, f"/analyses/1/psms/{number}").get_element_by_id("outcome").text
        for number in (1, 124, 134, 135, 136)
    ]
    assert outcomes[0].startswith("Accepted at 1% FDR. Rule 2")
    assert outcomes[1].startswith("Not accepted at 1% FDR")
    assert sorted(outcomes[2:]) == [
        "Rejected. Rule 1: internal pair of K or R.",
        "Rejected. Rule 1: mass out of range.",
        "Rejected. Rule 1: peptide too short.",
    ]


def test_the_rule_table_accounts_for_every_spectrum(client):
    rows = page(client, "/analyses/1").xpath("//table[@id='fates']//tr[td]")
    assert sum(int(row[1].text) + int(row[2].text) for row in rows) == 136
    for row in rows:
        (link,) = row.xpath(".//a/@href")
        shown = int(row[1].text) + (0 if "show=accepted" in link else int(row[2].text))
        assert total(client, link) == shown


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("", 123),
        ("fdr=0.001", 0),
        ("fdr=5%25&show=decoys", 5),
        ("show=all", 136),
        ("show=rejected", 13),
        ("charge=3", 1),
        ("run=other", 0),
        ("q=agdwy", 1),
        ("q=%25", 0),
        ("q=%00'%3B--", 0),
        ("rule=mass&show=all", 1),
    ],
)
def test_filters_and_the_threshold_come_from_the_url(client, query, expected):
    assert total(client, f"/analyses/1/psms?{query}") == expected
    assert len(client.get(f"/analyses/1/psms.tsv?{query}").text.splitlines()) == expected + 1


def test_sorted_pages_hold_every_row_once(client):
    urls = (f"/analyses/1/peptides?sort=sequence&order=desc&page={n}" for n in (1, 2, 3))
    sequences = [sequence for url in urls for sequence in column(client, url, 2)]
    assert sequences == sorted(set(sequences), reverse=True)
    assert len(sequences) == 123


@pytest.mark.parametrize("table", ["proteins", "peptides", "psms"])
def test_every_heading_sorts(client, table):
    links = page(client, f"/analyses/1/{table}").xpath("//thead//a/@href")
    assert len({total(client, link) for link in links}) == 1
    assert len({tuple(column(client, link, 1)) for link in links}) > 2


def test_a_swapped_protein_is_listed_apart_and_not_counted(client):
    assert (
        "SWAPPED" in page(client, "/analyses/1/proteins").get_element_by_id("apart").text_content()
    )
    assert total(client, "/analyses/1/proteins?q=swapped") == 0


def test_a_group_shows_its_coverage(client):
    group = page(client, "/analyses/1/proteins/1")
    assert "".join(group.xpath("//mark/text()")) == "AGDWYSTVEFKCCHHMMWWAAK"
    assert "92%" in group.get_element_by_id("family").text_content()


def test_a_download_cannot_hold_a_formula(client):
    first = next(
        csv.DictReader(io.StringIO(client.get("/analyses/1/proteins.tsv").text), delimiter="\t")
    )
    assert (first["proteins"], first["description"]) == ("'=HOSTILE<b>", HOSTILE)


def test_without_decoys_pages_say_not_estimable_and_stay_browsable(client):
    (offer,) = page(client, "/analyses/2/psms").xpath("//*[contains(@class, 'offer')]//a/@href")
    assert column(client, offer, "last()") == ["not estimable"] * 5


@pytest.mark.parametrize(
    ("url", "status"),
    [
        ("/projects/99", 404),
        ("/analyses/99", 404),
        ("/analyses/99999999999999999999", 404),
        ("/analyses/1/psms/999", 404),
        ("/analyses/1/psms/1?hit=x", 404),
        ("/analyses/1/proteins/999", 404),
        ("/analyses/1?fdr=5", 400),
        ("/analyses/1?fdr=nan", 400),
        ("/analyses/1/psms?sort=1;drop", 400),
        ("/analyses/1/psms?charge=99999999999", 400),
        ("/analyses/1/psms/1?tolerance=5", 400),
    ],
)
def test_a_bad_address_gets_a_friendly_page(client, url, status):
    response = client.get(url)
    assert response.status_code == status
    assert "Back to the projects" in response.text


def test_another_host_name_is_refused(client):
    assert client.get("/", headers={"Host": "elsewhere.invalid"}).status_code == 400
