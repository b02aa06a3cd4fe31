// Draws every element that carries a Plotly figure in its data-figure attribute.
"use strict";

const LABEL_WIDTH_PIXELS = 30;
const LABEL_HEIGHT_PIXELS = 16;

// Scale the intensity axis to the tallest peak in view, and hide labels that a taller peak's covers.
function fitPeaks(plot) {
  const [low, high] = plot.layout.xaxis.range;
  const peaks = plot.data
    .flatMap((trace) => trace.x.map((mz, at) => ({ trace, at, mz, height: trace.y[at] })))
    .filter((peak) => peak.mz !== null && peak.mz >= low && peak.mz <= high)
    .sort((a, b) => b.height - a.height);
  if (!peaks.length || !peaks[0].height) return;
  const top = 1.1 * peaks[0].height;
  const width = (LABEL_WIDTH_PIXELS * (high - low)) / plot.clientWidth;
  const height = (LABEL_HEIGHT_PIXELS * top) / plot.clientHeight;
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
  Plotly.newPlot(plot, data, layout, {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
    toImageButtonOptions: { format: "svg", filename: plot.dataset.filename },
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
