// Clicking a heading sorts by that column. Cells without a number stay last in both directions.
document.addEventListener("click", ({ target }) => {
  const heading = target.closest("th");
  if (!heading) return;
  const table = heading.closest("table");
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const key = (row) => row.cells[heading.cellIndex].dataset.key;
  const number = (row) => parseFloat(key(row).replace("inf", "Infinity"));
  const order = heading.classList.contains("number")
    ? (a, b) => isNaN(number(a)) - isNaN(number(b)) || sign * (number(a) - number(b)) || 0
    : (a, b) => sign * key(a).localeCompare(key(b));
  table.tBodies[0].append(...[...table.tBodies[0].rows].sort(order));
  for (const other of table.querySelectorAll("th")) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
});
