from playwright.sync_api import expect

HOSTILE = "</script><img src=x onerror=alert(1)>"


def test_the_report_opens_from_disk_and_agrees_with_the_export(site, study, page):
    files = study.mgf(), study.pepxml(), study.fasta()
    result = site.json("analyze", *files, "--project", HOSTILE, "--method", "engine:comet")
    expected = site.export("proteins", result)
    out = study.folder / "report.html"
    written = site.json("export", "html", "--analysis", result["analysis"], "--out", out)
    assert written["rows"] == len(expected) > 1

    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto(out.as_uri())
    expect(page.locator("h1")).to_have_text(HOSTILE)
    expect(page.locator(".tile strong").last).to_have_text(f"{result['psms']:,}")
    expect(page.locator("#fdr-curve .trace").first).to_be_attached()
    rows = page.locator("#rows tbody tr")
    page.get_by_role("button", name="Group").click()
    assert rows.locator("td:nth-child(6)").all_inner_texts() == [row["psms"] for row in expected]
    page.get_by_role("button", name="Group").click()
    expect(rows.first.locator("td").first).to_have_text(expected[-1]["group"])

    peptide = site.export("peptides", result)[0]
    page.get_by_label("Filter by text").fill(peptide["sequence"].lower().replace("l", "i"))
    (link,) = rows.filter(visible=True).get_by_role("link").all()
    expect(link).to_have_text(peptide["proteins"])
    link.click()
    shown = page.locator(".group:target")
    expect(page.locator("#rows")).to_be_hidden()
    expect(shown.locator(".protein mark").first).to_contain_text(peptide["sequence"])
    expect(shown.locator(".plot .trace").first).to_be_attached()
    shown.get_by_role("link", name="All proteins").click()
    expect(page.locator("#rows")).to_be_visible()
    assert [url for url in fetched if not url.startswith(("data:", out.as_uri()))] == []


def test_a_report_of_nothing_says_why(site, study):
    result = site.analyze(study.pepxml(), "--method", "engine:comet", "--fdr", "0.001")
    out = study.folder / "report.html"
    assert site.json("export", "html", "--analysis", result["analysis"], "--out", out)["rows"] == 0
    assert "Nothing passes at 0.1% FDR" in out.read_text()
