from playwright.sync_api import expect
from support.studies import peptides

_PASTE = """(box, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text", text);
  box.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
}"""


def test_from_the_box_to_a_peptide_and_on_to_a_pasted_list(site, study, page):
    site.analyze(study.mgf(), study.pepxml(), study.fasta())
    first = peptides(1)[0]
    with site.serving("serve", "--no-worker") as served:
        page.set_viewport_size({"width": 375, "height": 700})
        page.goto(served["url"])
        page.keyboard.press("Tab")
        expect(page.get_by_role("link", name="Skip to the content")).to_be_focused()
        box = page.get_by_label("Search the archive")
        box.fill(first[2:9].lower())
        box.press("Enter")
        page.locator("#longer").get_by_role("link", name=first).click()
        expect(page.locator("#places tbody")).to_contain_text("3\N{EN DASH}13")
        expect(page.locator("#spectrum .main-svg").first).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") == 375

        box.evaluate(_PASTE, "\n".join(["Sequence", *peptides(200)]))
        expect(page.locator("#peptides tbody tr")).to_have_count(200)
        with page.expect_download() as download:
            page.get_by_role("button", name="Download").click()
        assert download.value.path().read_text().count("\taccepted\t") == 120
