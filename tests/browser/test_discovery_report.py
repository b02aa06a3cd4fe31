from playwright.sync_api import expect
from support.discoveries import a_discovery


def test_from_the_split_to_an_alignment_and_its_threshold(site, study, page):
    study.fasta(), study.mgf(), study.pepxml()
    site.json("analyze", study.folder, "--project", "test")
    a_discovery(site)
    with site.serving() as served:
        page.goto(served["url"])
        page.goto(f"{served['address']}/analyses/1/discovery")
        expect(page.locator("#split strong")).to_have_text(["1", "1", "1"])
        page.get_by_label("Peptides needed").get_by_role("link", name="2").click()
        expect(page.locator("#split strong")).to_have_text(["1", "0", "2"])

        page.get_by_role("link", name="RELATED_NEW").click()
        assert "peptides=2" in page.url
        best = page.locator(".evidence").first
        expect(best.locator(".alignment .different")).to_have_text(["L", "V"])
        expect(best.locator(".ladder small").first).to_have_text("90")
        expect(best.locator(".plot")).to_contain_text("Intensity")

        best.get_by_role("link", name="60", exact=True).click()
        expect(page.locator("#random-scores")).to_contain_text("Threshold 60")
        expect(page.get_by_text("This is not a false discovery rate")).to_be_visible()
