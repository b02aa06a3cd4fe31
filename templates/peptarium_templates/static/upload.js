// Sends each chosen file as a request of its own, then submits the form with the uploads' numbers.
"use strict";

const chooser = document.getElementById("files");
// So that starting again after a failure sends only what is missing.
const uploaded = new Map();

function send(file, bar, note) {
  return new Promise((resolve, reject) => {
    if (file.size > Number(chooser.dataset.limit)) throw new Error("It is larger than the limit.");
    const request = new XMLHttpRequest();
    request.open("POST", `${chooser.dataset.url}?name=${encodeURIComponent(file.name)}`);
    request.setRequestHeader("X-CSRFToken", chooser.form.elements.csrf_token.value);
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.responseType = "json";
    request.upload.onprogress = (event) => (bar.value = event.loaded / (event.total || 1));
    request.upload.onload = () => (note.textContent = "Storing …");
    request.onerror = () => reject(new Error("The connection was lost. Press Start to go on."));
    request.onload = () => {
      if (request.status === 201) resolve(request.response.id);
      else reject(new Error(request.response?.error ?? `The server answered ${request.status}.`));
    };
    request.send(file);
  });
}

async function sendAll(files) {
  const table = document.getElementById("transfers");
  table.replaceChildren();
  const rows = files.map((file) => {
    const row = table.insertRow();
    row.insertCell().textContent = file.name;
    const bar = row.insertCell().appendChild(document.createElement("progress"));
    bar.ariaLabel = "Uploaded";
    bar.value = 0;
    return { file, bar, note: row.insertCell() };
  });
  for (const { file, bar, note } of rows) {
    try {
      if (!uploaded.has(file)) uploaded.set(file, await send(file, bar, note));
      bar.value = 1;
      note.textContent = "Uploaded";
    } catch (error) {
      note.textContent = error.message;
      note.className = "text-danger";
      return false;
    }
  }
  return true;
}

chooser?.form.addEventListener("submit", async (event) => {
  const files = [...chooser.files];
  if (!files.length) return;
  event.preventDefault();
  const button = chooser.form.querySelector("button");
  button.disabled = true;
  if (await sendAll(files)) {
    chooser.form.elements.uploads.value = JSON.stringify(files.map((file) => uploaded.get(file)));
    chooser.form.submit();
  }
  button.disabled = false;
});
