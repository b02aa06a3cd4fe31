"""Stored CRF and Top-N sets of a real run: their pages, and PPV."""

import csv
import gzip
import io
from collections import Counter

import pytest
from lxml import html
from pyteomics import mass, mgf
from support.needs import real_data

ECOLI = "runs/ecoli/Ecoli_MS2_small"
HOSTILE = "<script>alert(1)</script>"
FILTER = ("filter", "peaks", "--project", "test")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("peaks")


@pytest.fixture(scope="module")
def client(shared_site, folder):
    """Set 1 is CRF, and set 2 the top 20 after it. Set 3 is another project's."""
    files = (real_data(f"{ECOLI}.{ending}.gz") for ending in ("mgf", "comet_narrow.pep.xml"))
    shared_site.analyze(*files, "--fdr", 0.05)
    shared_site.json(*FILTER, "--fragment-tolerance", "0.4Da", "--name", "first", "--out", folder)
    shared_site.json(*FILTER, "--method", "top-n", "--top", 20, "--after", "first", "--queue")
    shared_site.run_jobs()
    odd = [f"TITLE={HOSTILE}\nPEPMASS=500\n100 1\n200 2", "TITLE=empty"]
    (folder / "odd.mgf").write_text("".join(f"BEGIN IONS\n{text}\nEND IONS\n" for text in odd))
    shared_site.json("filter", "peaks", folder / "odd.mgf", "--project", "odd")
    with shared_site.app() as app:
        yield shared_site.signed_in(app, "boss", "--admin")


def page(client, url):
    response = client.get(url)
    assert response.status_code == 200, url
    assert HOSTILE not in response.text
    return html.fromstring(response.text)


def rows(tree, name):
    found = tree.xpath(f"//*[@id='{name}']//tbody/tr")
    return [[" ".join(cell.text_content().split()) for cell in row] for row in found]


def test_the_overview_counts_each_rule(client):
    tree = page(client, "/sets/1")
    assert tree.xpath("string(//*[@id='compression']/strong)") == "69.4%"
    by_outcome = Counter()
    for _, outcome, number, _ in rows(tree, "fates"):
        by_outcome[outcome] += int(number.replace(",", ""))
    assert by_outcome == {"Kept": 11_017, "Removed": 25_033}


def test_a_chained_set_starts_from_the_peaks_of_the_one_before(client):
    first, second = (page(client, f"/sets/{n}/spectra?q=scan%3D11461") for n in (1, 2))
    ((*_, given, kept, _),) = rows(first, "spectra")
    assert (given, rows(second, "spectra")[0][4:6]) == ("260", [kept, "20"])
    tree = page(client, second.xpath("string(//tbody//a/@href)"))
    assert tree.xpath("string(//*[@id='kept'])") == f"20 of {kept}"
    assert not tree.xpath("//*[contains(@class, 'notice')]")


def test_spectra_sort_by_compression(client):
    listed = rows(page(client, "/sets/1/spectra?sort=compression&order=desc"), "spectra")
    shares = [int(row[5]) / int(row[4]) for row in listed]
    assert len(shares) == 50
    assert shares == sorted(shares)


def test_every_pair_on_a_spectrum_page_obeys_its_rule(client):
    tree = page(client, "/sets/1/spectra/1")
    pair_sum, rules = 2 * 617.318542, set()
    for mz, _, _, rule, partner, _, residue, error in rows(tree, "pairs"):
        p, q = float(mz.replace(",", "")), float(partner.replace(",", ""))
        rules.add(number := rule.split()[2])
        gap = {"1:": p + q - pair_sum, "2:": abs(p - q), "3:": abs(p + q - pair_sum)}[number]
        assert gap - mass.std_aa_mass.get(residue[0], 0) == pytest.approx(float(error), abs=3e-4)
        assert abs(float(error)) <= (0.4 if number == "2:" else 0.43)
    assert rules == {"1:", "2:", "3:"}
    assert not tree.xpath("//*[contains(@class, 'notice')]")


def test_a_page_says_so_if_the_stored_peaks_are_not_the_ones_explained(client, shared_site):
    changed = "UPDATE filtered_spectrum SET kept_peaks = NULL WHERE filtered_set_id = 2"
    shared_site.sql(f"{changed} AND spectrum_id = 139")
    assert "kept other peaks" in page(client, "/sets/2/spectra/139").text_content()


def test_spectra_that_were_not_screened(client):
    tree = page(client, "/sets/3/spectra?show=not-screened")
    names = [f"{HOSTILE} not screened: no charge", "empty not screened: no peaks"]
    assert [row[0] for row in rows(tree, "spectra")] == names
    for url in tree.xpath("//tbody//a/@href"):
        assert "It is kept whole" in page(client, url).text_content()
    assert "has none yet" in page(client, "/sets/3/ppv").text_content()


def test_ppv_equals_a_count_from_the_files(client, shared_site, folder):
    options = ("--analysis", 1, "--fragment-tolerance", "0.4Da", "--out", folder / "ppv.tsv")
    result = shared_site.json("filter", "ppv", 1, *options)
    table = (folder / "ppv.tsv").read_text()
    assert client.get("/sets/1/ppv.tsv?tolerance=0.4Da").text == table
    listed = list(csv.DictReader(io.StringIO(table), delimiter="\t"))
    accepted = shared_site.export("psms", result)
    assert {(r["spectrum"], r["peptidoform"]) for r in listed} == {
        (r["spectrum"], r["peptidoform"]) for r in accepted
    }
    texts = {
        "before": gzip.decompress(real_data(f"{ECOLI}.mgf.gz").read_bytes()).decode(),
        "after": (folder / "Ecoli_MS2_small.kept.mgf").read_text(),
    }
    residues = mass.std_aa_mass | {"c": 160.030649, "m": 147.0354}
    for when, text in texts.items():
        spectra = mgf.read(io.StringIO(text), use_index=False)
        peaks = {each["params"]["title"]: each["m/z array"] for each in spectra}
        matched = 0
        for row in listed:
            plain = row["peptidoform"].replace("C[Carbamidomethyl]", "c")
            plain = plain.replace("M[Oxidation]", "m")
            ions = [
                mass.fast_mass(part, ion_type=series, charge=charge, aa_mass=residues)
                for cut in range(1, len(plain))
                for series, part in (("b", plain[:cut]), ("y", plain[cut:]))
                for charge in range(1, max(int(row["charge"]), 2))
            ]
            matched += (abs(peaks[row["spectrum"]][:, None] - ions) <= 0.4).any(axis=1).sum()
        total = sum(len(peaks[row["spectrum"]]) for row in listed)
        assert result[when] == {"peaks": total, "matched": matched, "ppv": matched / total}
    assert result["summary"] in page(client, "/sets/1/ppv?tolerance=0.4Da").text_content()
    assert shared_site.json("filter", "ppv", 2, *options)["before"] == result["after"]


def test_ppv_where_nothing_passes_is_not_a_number(client, shared_site):
    result = shared_site.json("filter", "ppv", 1, "--analysis", 1, "--fdr", 0.001)
    assert (result["spectra"], result["after"]["ppv"]) == (0, None)
    assert "Nothing passes" in page(client, "/sets/1/ppv?fdr=0.001").text_content()


@pytest.mark.parametrize(
    ("url", "status"),
    [
        ("/sets/3/spectra/1", 404),
        ("/sets/1/spectra/1?peak=99999", 404),
        ("/sets/3/ppv?analysis=1", 400),
        ("/sets/3/ppv.tsv", 404),
        ("/sets/1/ppv?tolerance=3", 400),
        ("/sets/1/spectra?sort=title", 400),
    ],
)
def test_addresses_that_lead_nowhere(client, url, status):
    assert client.get(url).status_code == status
