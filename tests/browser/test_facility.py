from playwright.sync_api import expect
from support.needs import real_data

JOB_MILLISECONDS = 200_000


def test_upload_analyse_and_share_the_bsa_files(site, page, browser):
    folder = real_data("runs/bsa")
    patterns = (
        "*.mzML.gz",
        "*.fasta.gz",
        "*_narrow.pep.xml.gz",
        "*_narrow.xml.gz",
        "*narrow.params",
    )
    files = [path for pattern in patterns for path in folder.glob(pattern)]
    invitation = site.json("users", "add", "member")["path"]
    with site.serving() as served:
        page.goto(served["address"] + invitation)
        page.get_by_label("New project's name").fill("BSA <standard>")
        page.get_by_role("button", name="Create project").click()
        page.get_by_role("link", name="Upload files").click()
        page.locator("#files").set_input_files(files)
        page.get_by_role("button", name="Start").click()
        expect(page.locator("#status")).to_have_text("done", timeout=JOB_MILLISECONDS)
        expect(page.get_by_role("link", name="Import run BSA2")).to_be_visible()
        expect(page.locator("#accounting tbody tr")).to_have_count(len(files))
        expect(page.locator("#accounting")).to_contain_text("1,684")

        page.get_by_role("link", name="New analysis").click()
        page.get_by_label("Method").select_option("engine:comet")
        page.get_by_label("FDR", exact=True).fill("0.05")
        page.get_by_role("button", name="Start").click()
        page.get_by_role("link", name="Open the report").click(timeout=JOB_MILLISECONDS)
        expect(page.locator(".tile strong").last).to_have_text("82")
        report = page.url

        page.get_by_role("link", name="BSA <standard>").click()
        page.get_by_role("link", name="Sharing").click()
        page.get_by_label("Label").fill("customer")
        page.get_by_role("button", name="Make link").click()

        with browser.new_context() as stranger:
            guest = stranger.new_page()
            guest.goto(report)
            expect(guest.get_by_role("heading", name="Sign in")).to_be_visible()
            guest.goto(page.locator("#secret").input_value())
            expect(guest.get_by_role("link", name="Upload files")).to_have_count(0)
            guest.get_by_role("link", name="Analysis 1").click()
            guest.get_by_role("link", name="ALBU_BOVIN").click()
            expect(guest.get_by_text("Serum albumin").first).to_be_visible()

            page.get_by_role("button", name="Revoke").click()
            expect(page.get_by_text("The link is revoked")).to_be_visible()
            guest.reload()
            expect(guest.get_by_role("heading", name="Sign in")).to_be_visible()
