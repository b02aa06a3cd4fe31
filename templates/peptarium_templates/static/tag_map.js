// A click on the mass-NET map lists the tags of that cell, or at that point.
"use strict";

const POINT_REACH = 1e-6;

const panel = document.querySelector("[data-tags-url]");
panel.querySelector("[data-figure]")?.on("plotly_click", ({ points: [point] }) => {
  const url = new URL(panel.dataset.tagsUrl, location.href);
  for (const [name, centre, width] of [["mass", point.y, point.data.dy], ["net", point.x, point.data.dx]]) {
    const reach = width / 2 || POINT_REACH;
    url.searchParams.set(`min_${name}`, (centre - reach).toFixed(6));
    url.searchParams.set(`max_${name}`, (centre + reach).toFixed(6));
  }
  location.assign(url);
});
