"""A biologist follows the link to a named set, and goes on from there by links alone."""

import re

from playwright.sync_api import expect
from support.studies import Study


def test_from_a_named_set_to_a_peptide_its_protein_a_run_and_a_comparison(site, tmp_path, page):
    treated, sham = Study.typical(tmp_path, run="treated"), Study(tmp_path, "sham")
    for scan in reversed(treated.scans):
        sham.add(*scan.hits)
    files = [file for study in (treated, sham) for file in (study.mgf(), study.pepxml())]
    analysis = site.analyze(*files, treated.fasta())["analysis"]
    view = ("psms", "Treated only", "--analysis", analysis, "--run", "treated")
    site.json("named-sets", "save", *view)
    link = site.json("named-sets", "share", 1)["path"]

    def follow(name, within="main"):
        page.locator(within).get_by_role("link", name=name).first.click()

    def downloaded(name):
        with page.expect_download() as download:
            follow(name)
        return download.value.path().read_text().splitlines()

    with site.serving("serve", "--no-worker") as served:
        page.goto(served["address"] + link)
        expect(page.locator("#named")).to_contain_text("Treated only")
        expect(page.locator("#set-fdr")).to_contain_text("120 target PSMs")
        expect(page.locator("main form[method=post]")).to_have_count(0)
        assert len(downloaded(re.compile("^Download$"))) == 1 + 120
        peptide = page.locator("#rows tbody .sequence").first.inner_text().strip()

        page.get_by_label("Search the archive").fill(peptide.lower())
        page.keyboard.press("Enter")
        follow(peptide)
        page.locator("#places .accession").first.click()
        expect(page.locator("main")).to_contain_text("2 of 2")

        follow("Runs (2)")
        follow("sham")
        expect(page.locator("#numbers")).to_contain_text(re.compile(r"120 of \d+ MS2 scans"))

        follow("Compare", "header")
        for run in ("treated", "sham"):
            page.get_by_role("checkbox", name=run).check()
        page.get_by_role("button", name="Compare").click()
        headings = downloaded("Download TSV")[0].split("\t")
        assert {"nsaf:treated", "nsaf:sham"} <= set(headings)
        follow("Heat map")
        page.locator(".hm image").wait_for()
