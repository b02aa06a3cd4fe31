"""What is wrong with the page that a browser shows."""

from axe_playwright_python.base import AXE_SCRIPT

NARROW = {"width": 375, "height": 400}

_AUDIT = """async () => {
  const faults = [];
  for (const fold of document.querySelectorAll("details")) fold.open = true;
  for (const plot of document.querySelectorAll("[data-figure], [data-filename]")) {
    if (!plot.checkVisibility()) continue;
    const isDrawn = () => plot.querySelector(".trace, .hm, circle");
    for (let tries = 0; tries < 100 && !isDrawn(); tries++) {
      await new Promise((resume) => setTimeout(resume, 20));
    }
    if (!isDrawn()) faults.push(`not drawn: ${plot.id}`);
    // WebGL traces would be saved as a bitmap.
    if (plot.querySelector("canvas")) faults.push(`not in vectors: ${plot.id}`);
    if (!plot.nextElementSibling?.matches("button.save-plot")) faults.push(`unsaved: ${plot.id}`);
  }
  const { scrollWidth, clientWidth } = document.documentElement;
  if (scrollWidth > clientWidth) faults.push(`too wide: ${scrollWidth}`);
  // A panel hides what sticks out of it, so that the page would not scroll.
  for (const panel of document.querySelectorAll(".panel")) {
    const isCut = panel.scrollWidth > panel.clientWidth;
    if (isCut) faults.push(`cut off: ${panel.innerText.slice(0, 40)}`);
  }

  // Axe takes its time by the element. Of those with the same markup, one tells as much as all.
  const shapes = new Set();
  for (const part of document.querySelectorAll("tbody > tr, .protein > span, .ladder > *")) {
    const shape = [part.closest("[aria-label]")?.ariaLabel, part.className];
    for (const { tagName, className, textContent } of part.querySelectorAll("*")) {
      shape.push(tagName, className, textContent.trim() === "");
    }
    if (shapes.has(shape.join())) part.remove();
    shapes.add(shape.join());
  }
  const unread = ".cartesianlayer, .draglayer, .group:not(:target)";
  for (const part of document.querySelectorAll(unread)) part.remove();

  const isGrave = ({ impact }) => impact === "serious" || impact === "critical";
  const lesser = axe._audit.rules.filter((rule) => rule.impact && !isGrave(rule));
  const rules = Object.fromEntries(lesser.map(({ id }) => [id, { enabled: false }]));
  const { violations } = await axe.run({ resultTypes: ["violations"], preload: false, rules });
  for (const { id, nodes } of violations.filter(isGrave)) {
    faults.push(`${id}: ${nodes[0].html} ${nodes[0].failureSummary}`);
  }
  return faults;
}"""


def prepare(page):
    page.set_viewport_size(NARROW)
    page.add_init_script(AXE_SCRIPT)


def faults_of(page):
    """Of a `prepare`d page, which this takes apart. Each begins with its kind and a colon."""
    return page.evaluate(_AUDIT)
