import zipfile

from playwright.sync_api import expect
from support.needs import real_data

JOB_MILLISECONDS = 200_000


def test_upload_filter_move_the_cut_off_look_and_download(site, page, tmp_path):
    """434 and 304 are what a plain implementation removes of BSA2, with BSA1 as the library."""
    blank, query = (real_data(f"runs/bsa/{run}.mzML.gz") for run in ("BSA1", "BSA2"))
    site.json("library", "create", "BSA", blank)
    invitation = site.json("users", "add", "member")["path"]
    with site.serving() as served:
        page.goto(served["address"] + invitation)
        page.get_by_label("New project's name").fill("standard")
        page.get_by_role("button", name="Create project").click()
        page.get_by_role("link", name="Filtered sets").click()
        page.get_by_role("link", name="Upload and filter").click()
        page.locator("#files").set_input_files(query)
        page.get_by_role("button", name="Start").click()
        page.get_by_role("link", name="Open the filtered set").click(timeout=JOB_MILLISECONDS)
        expect(page.locator(".tile strong")).to_have_text(["1,166", "732", "434"])

        page.get_by_role("link", name="0.001", exact=True).click()
        expect(page.locator("#removed strong")).to_have_text("304")
        expect(page.locator("#distances .annotation")).to_contain_text("cut-off 0.54")
        assert page.evaluate("distances.data[0].y.reduce((a, b) => a + b)") == 304
        with page.expect_download() as download:
            page.get_by_role("link", name="Zip").click()
        download.value.save_as(tmp_path / "set.zip")
        with zipfile.ZipFile(tmp_path / "set.zip") as bundle:
            assert bundle.read("BSA2/BSA2.removed.mgf").count(b"BEGIN IONS") == 304
            assert bundle.read("BSA2/BSA2.kept.mgf").count(b"BEGIN IONS") == 862

        page.get_by_label("The new set's name").fill("strict")
        page.get_by_role("button", name="Save as a new set").click()
        expect(page.get_by_role("heading", name="strict")).to_be_visible()
        page.locator("#removed").click()
        expect(page.locator(".paging")).to_contain_text("of 304")
        page.get_by_role("link", name="Distance").click()
        page.locator("#rows tbody a").first.click()
        expect(page.locator("#mirror .annotation")).to_have_text(list("ABCABC"))
        expect(page.locator("#mirror .legend")).to_contain_text("Unmatched")
        # The stored distance, and the one that the page works out peak by peak.
        expect(page.get_by_text("unmatched share of both")).to_contain_text(
            f"= {page.locator('#distance').inner_text()}."
        )
