// Asks before a step that cannot be undone, takes lists in the search box, tidies and copies
// addresses, and keeps the view of unfinished jobs current.
"use strict";

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

// The box would join a pasted list's lines, and a long list does not fit in an address.
document.querySelector("#finder")?.addEventListener("paste", ({ currentTarget: box, clipboardData }) => {
  const text = clipboardData.getData("text");
  if (!text.trim().includes("\n") && text.length < 1000) return;
  const form = Object.assign(document.createElement("form"), { method: "post", action: box.action });
  for (const [name, value] of Object.entries({ q: text, csrf_token: box.dataset.token })) {
    form.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
  }
  document.body.append(form);
  form.submit();
});

// Fields left empty stay out of a table's address.
document.addEventListener("formdata", ({ target, formData }) => {
  if (!target.matches(".filters:has(.more-filters)")) return;
  for (const [name, value] of [...formData]) {
    if (value === "" || (name === "show" && value === "accepted")) formData.delete(name);
  }
});

document.addEventListener("click", async ({ target }) => {
  const field = document.getElementById(target.dataset?.copy);
  if (!field) return;
  field.select();
  try {
    await navigator.clipboard.writeText(field.value);
    target.textContent = "Copied";
  } catch {
    // Where the browser refuses, the text is at least selected.
  }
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
