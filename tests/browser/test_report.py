import re

from playwright.sync_api import expect
from support.needs import real_data


def link(page, name):
    return page.get_by_role("link", name=name).first


def test_from_the_project_to_a_spectrum(site, page):
    with site.serving("demo") as demo:
        page.goto(demo["url"].partition("?")[0])
        link(page, "Simulated demo").click()
        expect(page.locator(".notice.simulated")).to_be_visible()
        link(page, "Analysis 1").click()
        for figure in ("#fdr-curve", "#scores", "#overlap"):
            expect(page.locator(f"{figure} .trace").first).to_be_visible()
        expect(page.locator(".tile strong").last).to_have_text(f"{demo['psms']:,}")

        page.get_by_label("FDR threshold").fill("2.5%")
        page.get_by_role("button", name="Apply").click()
        expect(page.locator(".tile strong").last).not_to_have_text(f"{demo['psms']:,}")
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


def test_on_bsa_albumin_is_one_click_away(site, page):
    folder = real_data("runs/bsa")
    files = [*folder.glob("*_narrow.pep.xml.gz"), *folder.glob("*_narrow.xml.gz")]
    files += [*folder.glob("*.mzML.gz"), *folder.glob("*.fasta.gz")]
    with site.serving("analyze", *files, "--project", "BSA", "--serve") as result:
        page.goto(result["url"])
        expect(page.locator(".offer")).to_contain_text("1% takes at least 100 targets")
        link(page, "ALBU_BOVIN").click()
        expect(page.get_by_text("Serum albumin").first).to_be_visible()
        assert page.locator("#peptides tbody tr").count() >= 10
        page.go_back()
        link(page, re.compile("View at .*% FDR")).click()
        expect(page.locator(".offer")).to_have_count(0)
        expect(page.locator(".tile strong").last).not_to_have_text("0")
