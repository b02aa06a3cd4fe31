// Draws every element that carries a Plotly figure in its data-figure attribute, and saves it.
"use strict";

const LABEL_WIDTH_PIXELS = 30;
const LABEL_HEIGHT_PIXELS = 16;
const LABEL_HEADROOM_PIXELS = 22;
const NARROW_PIXELS = 600;

// Scale the intensity axis to the tallest peak in view, and hide labels that a taller peak's covers.
function fitPeaks(plot) {
  const [low, high] = plot.layout.xaxis.range;
  const peaks = plot.data
    .flatMap((trace) => trace.x.map((mz, at) => ({ trace, at, mz, height: trace.y[at] })))
    .filter((peak) => peak.mz !== null && peak.mz >= low && peak.mz <= high)
    .sort((a, b) => b.height - a.height);
  if (!peaks.length || !peaks[0].height) return;
  const area = plot.querySelector(".nsewdrag").getBoundingClientRect();
  const top = peaks[0].height * (1 + LABEL_HEADROOM_PIXELS / Math.max(area.height - LABEL_HEADROOM_PIXELS, 50));
  const width = (LABEL_WIDTH_PIXELS * (high - low)) / area.width;
  const height = (LABEL_HEIGHT_PIXELS * top) / area.height;
  const shown = [];
  for (const peak of peaks.filter((peak) => peak.trace.hovertext)) {
    const covers = (other) => Math.abs(other.mz - peak.mz) < width && other.height - peak.height < height;
    const isFree = !shown.some(covers);
    peak.trace.text[peak.at] = isFree ? peak.trace.hovertext[peak.at] : "";
    if (isFree) shown.push(peak);
  }
  const labelled = plot.data.flatMap((trace, at) => (trace.hovertext ? [at] : []));
  const text = labelled.map((at) => [...plot.data[at].text]);
  Plotly.update(plot, { text }, { "yaxis.range": [0, top] }, labelled);
}

function draw(plot) {
  const { data, layout } = JSON.parse(plot.dataset.figure);
  if (plot.clientWidth < NARROW_PIXELS) Object.assign(layout, layout.meta?.narrow);
  Plotly.newPlot(plot, data, layout, {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]],
  }).then(() => {
    if (layout.meta?.link) {
      plot.on("plotly_click", ({ points }) => location.assign(layout.meta.link + points[0].customdata));
    }
    if (layout.meta !== "spectrum") return;
    fitPeaks(plot);
    plot.on("plotly_relayout", (change) => {
      if (Object.keys(change).some((key) => key.startsWith("xaxis"))) fitPeaks(plot);
    });
  });
}

async function svgAddress(plot) {
  if (!plot.dataset.figure) return `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(plot))}`;
  const width = Math.max(plot.clientWidth, NARROW_PIXELS);
  return Plotly.toImage(plot, { format: "svg", width, height: plot.clientHeight });
}

document.addEventListener("click", async ({ target }) => {
  if (!target.matches(".save-plot")) return;
  const plot = target.previousElementSibling;
  const download = `${plot.dataset.filename}.svg`;
  Object.assign(document.createElement("a"), { href: await svgAddress(plot), download }).click();
});

// Plotly cannot size a hidden figure, so such a one waits until it is shown.
const waiting = new IntersectionObserver((changes) => {
  for (const { target } of changes.filter((change) => change.isIntersecting)) {
    waiting.unobserve(target);
    draw(target);
  }
});
for (const plot of document.querySelectorAll("[data-figure]")) {
  if (plot.offsetParent) draw(plot);
  else waiting.observe(plot);
}
