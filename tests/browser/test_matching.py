from playwright.sync_api import expect
from support.matchings import features_of, known_tags, store_features, store_tags

JOB_MILLISECONDS = 200_000


def test_from_the_form_to_the_abundance_table(site, page):
    tags = known_tags()
    store_tags(site, "known", tags)
    store_features(site, "lab", "low", features_of(tags, 2))
    store_features(site, "lab", "high", features_of(tags, 3, loading=4))

    def follow(name, **options):
        page.get_by_role("link", name=name).first.click(**options)

    with site.serving() as served:
        page.goto(served["url"])
        for name in ("lab", "Matchings", "Match against tags"):
            follow(name)
        for run in ("low", "high"):
            page.get_by_role("group", name="Runs").get_by_label(run).check()
        page.get_by_role("button", name="Start").click()
        follow("Open the matchings", timeout=JOB_MILLISECONDS)
        follow("Matching 1")
        page.locator("#mass-errors .bars").first.wait_for()
        expect(page.locator("#mass-errors .shapelayer path")).to_have_count(2)
        follow("Hard tolerances")
        follow("Alignment")
        page.locator("#warp .scatterlayer .js-line").wait_for()
        page.locator(".tabs").get_by_role("link", name="Proteins").click()
        expect(page.locator("h2").first).to_contain_text("within the hard tolerances")

        follow("Matchings")
        page.get_by_role("button", name="Abundance by run").click()
        page.get_by_label("Filter by text").fill("P39")
        page.get_by_label("Level").select_option("proteins")
        page.get_by_label("Normalise").select_option("median")
        page.get_by_role("button", name="Show").click()
        # Its five peptides add up to 990 in one run, and to four times that in the other.
        expect(page.locator("#rows td.num")).to_have_text(["5", "1,980", "1,980"])
