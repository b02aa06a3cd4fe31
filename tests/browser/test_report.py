import re

import pytest
from playwright.sync_api import expect
from support.needs import real_data


def link(page, name):
    return page.get_by_role("link", name=name).first


def test_from_the_project_to_a_spectrum(demo, page):
    site, _ = demo
    with site.serving("demo") as served:
        page.goto(served["url"].partition("?")[0])
        link(page, "Simulated demo").click()
        expect(page.locator(".notice.simulated")).to_be_visible()
        link(page, "Analysis 1").click()
        for figure in ("#fdr-curve", "#scores", "#overlap"):
            expect(page.locator(f"{figure} .trace").first).to_be_visible()
        expect(page.locator(".tile strong").last).to_have_text(f"{served['psms']:,}")

        page.get_by_label("FDR threshold").fill("2.5%")
        page.get_by_role("button", name="Apply").click()
        expect(page.locator(".tile strong").last).not_to_have_text(f"{served['psms']:,}")
        page.locator(".tabs").get_by_role("link", name="Proteins").click()
        expect(page).to_have_url(re.compile(r"fdr=0\.025"))
        page.get_by_label("Filter by text").fill("contaminant")
        page.get_by_role("button", name="Filter").click()
        expect(page.locator("#rows tbody tr")).to_have_count(4)
        page.locator("#rows thead").get_by_role("link", name="Peptides").click()
        page.locator("#rows tbody a").first.click()

        expect(page.locator("#coverage mark").first).to_be_visible()
        page.locator("#peptides a.sequence").first.click()
        page.locator("#rows a.sequence").first.click()
        expect(page.locator("#outcome")).to_contain_text("Accepted at 2.5% FDR")
        expect(page.locator("#hits tbody tr")).to_have_count(2)
        expect(page.locator(".notice.simulated")).to_be_visible()
        expect(page.locator("#spectrum .textpoint").filter(has_text="y").first).to_be_visible()

        def mz_span():
            return page.evaluate("[a, b] = spectrum.layout.xaxis.range, b - a")

        whole = mz_span()
        page.locator("#spectrum").scroll_into_view_if_needed()
        box = page.locator("#spectrum .nsewdrag").bounding_box()
        page.mouse.move(box["x"] + 300, box["y"] + 100)
        page.mouse.down()
        page.mouse.move(box["x"] + 500, box["y"] + 100, steps=5)
        page.mouse.up()
        assert mz_span() < whole / 3


@pytest.fixture(scope="module")
def bsa(shared_site):
    folder = real_data("runs/bsa")
    files = [*folder.glob("*_narrow.pep.xml.gz"), *folder.glob("*_narrow.xml.gz")]
    shared_site.store(*files, *folder.glob("*.mzML.gz"), *folder.glob("*.fasta.gz"))
    return shared_site


def test_on_bsa_albumin_is_one_click_away(bsa, page):
    with bsa.serving("analyze", "--project", "test", "--method", "msplus", "--serve") as result:
        page.goto(result["url"])
        expect(page.locator(".offer")).to_contain_text("1% takes at least 100 targets")
        link(page, "ALBU_BOVIN").click()
        expect(page.get_by_text("Serum albumin").first).to_be_visible()
        assert page.locator("#peptides tbody tr").count() >= 10
        page.go_back()
        link(page, re.compile("View at .*% FDR")).click()
        expect(page.locator(".offer")).to_have_count(0)
        expect(page.locator(".tile strong").last).not_to_have_text("0")


def test_on_bsa_the_model_its_checks_and_a_winner_of_lower_rank_are_explained(bsa, page):
    plain, result = (bsa.analyze("--fdr", 0.05, *more) for more in ([], ["--entrapment", "_SORC5"]))
    scored = "SELECT number, spectrum, score, q_value, posterior_error FROM analysis_psm"
    without, with_pattern = (
        bsa.sql(f"{scored} WHERE analysis_id = :id ORDER BY number", id=its["analysis"])
        for its in (plain, result)
    )
    assert without == with_pattern
    for level in ("psms", "peptides", "protein_groups"):
        assert plain[level] == result[level] == result["entrapment"][level]["targets"]
    assert 100 < result["entrapment"]["database"]["ratio"] < 140
    assert [finding["status"] for finding in result["checks"]] == ["passed"] * 5
    lower = (
        "SELECT min(number) FROM analysis_psm JOIN psm USING (search_id, query_number, hit_number)"
    )
    ((number,),) = bsa.sql(f"{lower} WHERE analysis_id = :id AND rank > 1", id=result["analysis"])

    with bsa.serving() as served:
        page.goto(served["url"])
        overview = f"{served['address']}/analyses/{result['analysis']}"
        page.goto(overview)
        expect(page.locator("#model")).to_contain_text(result["learned"]["kinds"][0]["kind"])
        expect(page.locator("#alone")).to_contain_text(str(result["accepted_alone"]["comet"]))
        page.locator(".tabs").get_by_role("link", name="Checks").click()
        expect(page.locator("#entrapment-psms .scatterlayer .trace")).to_have_count(4)
        expect(page.locator("#calibration .point").first).to_be_visible()
        page.locator("#entrapment tbody a").first.click()
        trapped = result["entrapment"]["psms"]["entrapment_hits"]
        expect(page.locator("#rows .tag.entrapment")).to_have_count(trapped)

        page.locator(".tabs").get_by_role("link", name="PSMs").click()
        page.get_by_role("link", name="Posterior error").click()
        page.locator("#rows a.sequence").first.click()
        expect(page.locator("#outcome")).to_contain_text("The chance that a hit of this score")
        page.goto(f"{overview}/psms/{number}")
        expect(page.locator("#hits")).to_contain_text("with all the evidence it comes first")
