// Shows one channel's card at a time, and sorts the table. Without scripts every card shows.
"use strict";
const table = document.getElementById("channel-table");
const cards = document.getElementById("cards");
const rows = () => [...table.tBodies[0].rows];

function show(id) {
  if (!rows().some((row) => row.dataset.card === id)) return false;
  for (const card of cards.children) card.hidden = card.id !== id;
  for (const row of rows()) row.classList.toggle("chosen", row.dataset.card === id);
  const box = table.parentElement, top = table.querySelector(".chosen").offsetTop;
  if (top < box.scrollTop + 30 || top > box.scrollTop + box.clientHeight - 30) {
    box.scrollTop = top - box.clientHeight / 2;
  }
  return true;
}

function follow(hash) {
  if (show(hash.slice(1))) cards.scrollIntoView();
}

function step(by) {
  const order = rows(), at = order.indexOf(table.querySelector(".chosen"));
  show(order.at((at + by) % order.length).dataset.card);
}

function sort(heading) {
  const rising = heading.ariaSort === "descending";
  for (const other of heading.parentElement.cells) other.ariaSort = null;
  heading.ariaSort = rising ? "ascending" : "descending";
  const text = (row) => row.cells[heading.cellIndex].textContent.trim();
  const number = (row) => parseFloat(text(row).replaceAll(",", "")) || 0;
  const compare = heading.classList.contains("text")
    ? (a, b) => text(a).localeCompare(text(b), undefined, { numeric: true })
    : (a, b) => number(a) - number(b);
  table.tBodies[0].append(...rows().sort((a, b) => (rising ? compare(a, b) : compare(b, a))));
  table.parentElement.scrollTop = 0;
}

document.addEventListener("click", ({ target }) => {
  if (target.dataset.step) step(Number(target.dataset.step));
  else if (target.matches("th button")) sort(target.parentElement);
  else if (target.matches("a[href^='#channel-']")) follow(target.hash);
  else if (target.closest("tr[data-card]")) show(target.closest("tr").dataset.card);
});
document.addEventListener("keydown", (key) => {
  const by = { ArrowLeft: -1, ArrowRight: 1 }[key.key];
  if (by && !key.altKey && !key.metaKey) step(by);
});
addEventListener("hashchange", () => follow(location.hash));
show(cards.dataset.first);
follow(location.hash);
