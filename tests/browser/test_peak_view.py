from playwright.sync_api import expect
from support.needs import real_data


def test_from_a_peak_set_to_a_pair_of_peaks(site, page):
    path = real_data("runs/ecoli/Ecoli_MS2_small.mgf.gz")
    site.json("filter", "peaks", path, "--project", "test", "--fragment-tolerance", "0.4Da")
    # Smooth scrolling would move the peak away from under the pointer.
    page.emulate_media(reduced_motion="reduce")
    with site.serving() as served:
        page.goto(served["url"])
        page.goto(f"{served['address']}/sets/1")
        expect(page.locator("#compression strong")).to_have_text("69.4%")
        page.locator(".tabs").get_by_role("link", name="Spectra").click()
        page.get_by_role("link", name="scan=11461").click()
        page.locator("#pairs tr").filter(has_text="Rule 1").first.get_by_role("link").click()

        figure = page.locator("#filtered-spectrum")
        figure.get_by_text("Chosen pair").wait_for()
        cells = page.locator("#pairs .current td").all_inner_texts()
        drawn = figure.evaluate("plot => plot.data.at(-1).x")
        assert [f"{mz:,.4f}" for mz in drawn] == [cells[0], cells[4]]
        figure.locator(".scatterlayer .point").first.hover(force=True)
        expect(figure.locator(".hoverlayer")).to_contain_text(f"partner {drawn[1]:.4f}")
