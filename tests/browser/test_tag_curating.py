from playwright.sync_api import expect
from support.matchings import features_of, known_tags, store_features

JOB_MILLISECONDS = 200_000


def test_a_curator_imports_prunes_and_subsets_a_tag_database(site, page, tmp_path):
    tags = known_tags()
    store_features(site, "test", "liver", features_of(tags, seed=2))
    table = tags.assign(observations=1 + tags.index % 3)[["name", "mass", "net", "observations"]]
    headings = ["Mass_Tag_ID", "Monoisotopic_Mass", "Avg_GANET", "ObservationCount"]
    table.to_csv(tmp_path / "tags.csv", index=False, header=headings)
    invitation = site.json("users", "add", "keeper", "--curator")["path"]
    site.json("projects", "grant", "test", "keeper", "--role", "editor")

    def open_tab(name):
        page.get_by_label("Tag database", exact=True).get_by_role("link", name=name).click()

    def finish_job(button):
        page.get_by_role("button", name="Start").click()
        page.get_by_role("link", name=button).click(timeout=JOB_MILLISECONDS)

    with site.serving() as served:
        page.goto(served["address"] + invitation)
        page.get_by_role("link", name="Tag databases").click()
        page.get_by_role("button", name="New tag database").click()
        page.locator("#files").set_input_files(tmp_path / "tags.csv")
        page.get_by_label("Name", exact=True).fill("mouse <C18>")
        finish_job("Open the tag database")
        expect(page.locator("h1")).to_have_text("mouse <C18>")
        expect(page.locator("#map .point")).to_have_count(300)

        page.locator("#map .point").last.click(force=True)
        expect(page.locator("#rows tbody tr")).to_have_count(1)
        page.locator("#rows tbody a").click()
        page.get_by_label("Reason").fill("A <b>contaminant")
        page.get_by_role("button", name="Exclude").click()
        expect(page.locator("#exclusion")).to_contain_text("by keeper in version 2")

        open_tab("Subsets")
        page.get_by_role("button", name="Try these subsets").click()
        finish_job("Open the subsets")
        expect(page.locator("#matches .point")).to_have_count(6)
        page.get_by_role("link", name="Choose", exact=True).first.click()
        page.get_by_role("button", name="Take the subset").click()

        open_tab("History")
        expect(page.locator("#versions")).to_contain_text("A <b>contaminant")
        expect(page.locator("#versions")).to_contain_text("at least 3 observations")
        page.get_by_role("link", name="What changed").first.click()
        expect(page.locator("#counts")).to_contain_text("Removed200")
