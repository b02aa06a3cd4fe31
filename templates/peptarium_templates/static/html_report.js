// Filters and sorts the report's table of proteins, which is also readable without this.
"use strict";

function enableFilter(rows) {
  const box = document.getElementById("text");
  const foldedOf = (text) => text.toUpperCase().replaceAll("I", "L");
  let index;
  const indexOf = (row) => {
    const section = document.getElementById(`group-${row.dataset.group}`);
    const textOf = (selector) => [...section.querySelectorAll(selector)].map((part) => part.textContent).join(" ");
    return { row, names: textOf(".names").toUpperCase(), peptides: foldedOf(textOf("td .sequence")) };
  };
  box.parentElement.hidden = false;
  box.addEventListener("input", () => {
    index ??= rows.map(indexOf);
    const wanted = box.value.trim().toUpperCase();
    for (const { row, names, peptides } of index) {
      row.hidden = !names.includes(wanted) && !peptides.includes(foldedOf(wanted));
    }
    const shown = rows.filter((row) => !row.hidden).length;
    document.getElementById("shown").textContent = wanted && `${shown} of ${rows.length}`;
  });
}

function enableSorting(table, rows) {
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    const button = Object.assign(document.createElement("button"), { textContent: heading.textContent });
    heading.replaceChildren(button);
    button.addEventListener("click", () => {
      const sign = heading.ariaSort === "descending" || (!heading.ariaSort && !heading.matches(".num")) ? 1 : -1;
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      const compare = (a, b) =>
        "value" in a.dataset ? a.dataset.value - b.dataset.value : a.textContent.localeCompare(b.textContent);
      table.tBodies[0].append(...[...rows].sort((a, b) => sign * compare(a.cells[column], b.cells[column])));
    });
  });
}

const proteins = document.getElementById("rows");
if (proteins) {
  const rows = [...proteins.tBodies[0].rows];
  enableFilter(rows);
  enableSorting(proteins, rows);
}
