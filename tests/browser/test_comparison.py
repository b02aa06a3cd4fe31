import re

from playwright.sync_api import expect


def test_from_choosing_a_search_to_what_only_one_found(site, study, page):
    site.analyze(study.mgf(), study.pepxml(), "--fdr", 0.05)
    site.store(study.pepxml("sample.kept.pep.xml", scans=study.scans[4:]))
    site.json("filter", "peaks", "--project", "test", "--method", "top-n", "--name", "<b>top</b>")
    with site.serving("serve", "--no-worker") as served:
        page.goto(served["url"])
        page.goto(served["address"] + "/projects/1/start/analyze")
        page.get_by_label("Filtered set").select_option("<b>top</b>")
        page.get_by_label("sample.kept.pep.xml").check()
        page.get_by_role("button", name="Start").click()
        page.wait_for_url("**/jobs/1")
        site.run_jobs()

        page.goto(served["address"] + "/analyses/2")
        expect(page.locator("#limitation")).to_contain_text("filtered set <b>top</b>")
        page.get_by_role("link", name="Compare analyses").click()
        expect(page.locator("#counts strong")).to_have_text(
            ["120", "120", "60", "116", "116", "58"]
        )
        expect(page.locator("#curves .legendtext").last).to_have_text("Analysis 2 (<b>top</b>)")
        expect(page.locator("#scores .point")).to_have_count(126)
        page.get_by_role("link", name="5%").click()
        page.locator("#only-1").get_by_role("link", name="2", exact=True).last.click()
        expect(page).to_have_url(re.compile(r"analyses=1%2C2.*level=proteins"))
        expect(page.locator("#rows .accession")).to_have_text(["P0_0", "P0_1"])

        page.get_by_text("Choose other analyses").click()
        page.get_by_role("button", name="Compare").click()
        expect(page).to_have_url(re.compile(r"analyses=1%2C2"))
        page.locator("#rows a.sequence").first.click()
        expect(page.locator("#outcome")).to_contain_text("Accepted at 5% FDR")
