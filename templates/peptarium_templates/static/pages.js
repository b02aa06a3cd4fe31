// Asks before a step that cannot be undone, and keeps the view of unfinished jobs current.
"use strict";

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

async function refresh() {
  const live = document.querySelector("#live[data-active]");
  if (!live) return;
  try {
    const page = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
    const fresh = page.getElementById("live");
    // Replacing it under a pressed button would swallow the click.
    if (fresh && !fresh.isEqualNode(live) && !live.matches(":active")) live.replaceWith(fresh);
  } catch {
    // The server may be restarting; the next round tries again.
  }
  setTimeout(refresh, 1000);
}

setTimeout(refresh, 1000);
