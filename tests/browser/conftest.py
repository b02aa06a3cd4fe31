import pytest
from playwright.sync_api import sync_playwright
from support.needs import program

# Chromium would load parts of its own interface as pages, which takes a third of its time.
# The option replaces Playwright's own list, from which the last two lines come.
_UNNEEDED = (
    "InitialWebUI,PreloadTopChromeWebUI,SpareRendererForSitePerProcess,WebUIOmniboxAimPopup,"
    "WebUIOmniboxFullPopup,WebUIOmniboxPopup,WebUIReloadButton,"
    "AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades,MediaRouter,"
    "NetworkTimeServiceQuerying,OptimizationHints,PaintHolding,RenderDocument,Translate"
)
# A test's page is gone before optimising its scripts, or tidying up after them, could pay.
_SCRIPTS = (
    "--max-optimized-bytecode-size=0 --no-maglev --no-flush-bytecode --min-semi-space-size=64 "
    "--single-threaded-gc"
)
_OPTIONS = [
    "--disable-gpu",
    "--disable-software-rasterizer",
    f"--disable-features={_UNNEEDED}",
    f"--js-flags={_SCRIPTS}",
]


@pytest.fixture(scope="module")
def browser():
    executable = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=executable, args=_OPTIONS)
        yield launched
        launched.close()


@pytest.fixture
def page(browser):
    """A page that fails its test if anything goes wrong in the browser's console."""
    opened = browser.new_page(viewport={"width": 1300, "height": 900})
    errors = []
    opened.on("console", lambda message: message.type == "error" and errors.append(message.text))
    opened.on("pageerror", lambda error: errors.append(str(error)))
    yield opened
    opened.close()
    assert errors == []
