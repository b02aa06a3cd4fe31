// Draws every element that carries a Plotly figure in its data-figure attribute.
"use strict";

// After a zoom on m/z, scale the intensity axis to the tallest peak in view.
function fitPeaks(plot) {
  const [low, high] = plot.layout.xaxis.range;
  let tallest = 0;
  for (const trace of plot.data) {
    trace.x.forEach((mz, at) => {
      if (mz !== null && mz >= low && mz <= high) tallest = Math.max(tallest, trace.y[at]);
    });
  }
  if (tallest > 0) Plotly.relayout(plot, { "yaxis.range": [0, 1.1 * tallest] });
}

for (const plot of document.querySelectorAll("[data-figure]")) {
  const { data, layout } = JSON.parse(plot.dataset.figure);
  Plotly.newPlot(plot, data, layout, {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
    toImageButtonOptions: { format: "svg", filename: plot.dataset.filename },
  }).then(() => {
    if (layout.meta !== "spectrum") return;
    plot.on("plotly_relayout", (change) => {
      if (Object.keys(change).some((key) => key.startsWith("xaxis"))) fitPeaks(plot);
    });
  });
}
