from playwright.sync_api import expect
from support.libraries import mgf_file, random_spectra

JOB_MILLISECONDS = 200_000


def test_a_curator_creates_calibrates_and_reads_a_library(site, page, tmp_path):
    blank = mgf_file(tmp_path / "blank.mgf", random_spectra(70, seed=1, precursors=10))
    site.store(mgf_file(tmp_path / "sample.mgf", random_spectra(200, seed=2, precursors=10)))
    invitation = site.json("users", "add", "keeper", "--curator")["path"]
    site.json("projects", "grant", "test", "keeper", "--role", "editor")

    def finish_job():
        page.get_by_role("button", name="Start").click()
        page.get_by_role("link", name="Open the library").click(timeout=JOB_MILLISECONDS)

    with site.serving() as served:
        page.goto(served["address"] + invitation)
        page.get_by_role("link", name="Libraries").click()
        page.get_by_role("button", name="New library").click()
        page.locator("#files").set_input_files(blank)
        page.get_by_label("Name", exact=True).fill("gel <blanks>")
        finish_job()
        expect(page.locator("h1")).to_have_text("gel <blanks>")
        expect(page.locator(".tile strong").first).to_have_text("70")
        expect(page.locator("#precursors .bars .point")).to_have_count(1)

        page.get_by_role("button", name="Calibrate").click()
        page.get_by_label("sample", exact=True).check()
        finish_job()
        expect(page.locator("#versions")).to_contain_text("Calibrated on 200 spectra")
        expect(page.locator("#fit .scatterlayer .trace")).to_have_count(3)

        page.get_by_label("Library", exact=True).get_by_role("link", name="Spectra").click()
        page.get_by_role("link", name="Next").click()
        page.get_by_role("link", name="s1.69").click()
        expect(page.locator("#library-spectrum .js-line")).to_have_count(25)
