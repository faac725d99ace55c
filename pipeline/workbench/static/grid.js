// Tables that are edited as a spreadsheet is: arrows and Enter move, a paste fills many cells, and rows are added.

const cellsOf = (row) => [...row.querySelectorAll("input")];
const folded = (text) => text.trim().replace(/\s+/g, " ").toLowerCase();
let added = 0;

function addRow(table) {
  const row = table.querySelector("template").content.firstElementChild.cloneNode(true);
  row.id = `new${++added}`;
  for (const cell of cellsOf(row)) cell.id = `${row.id}-${cell.dataset.key}`;
  return table.querySelector("[data-rows]").appendChild(row);
}

/** A table that can grow always ends in a blank row. */
function keepBlankRow(table) {
  const last = table.querySelector('[data-rows=""]')?.lastElementChild;
  if (last && cellsOf(last).some((cell) => cell.value)) addRow(table);
}

/** As spreadsheets copy them: tabs between cells, and quotes around a cell that holds a line break. */
function linesOf(text) {
  const unbroken = text.replace(/(?<=^|[\t\n])"((?:[^"\t]|"")*\n(?:[^"\t]|"")*)"(?=$|[\t\r\n])/g, (_, cell) =>
    cell.replaceAll('""', '"').replace(/\s+/g, " "),
  );
  return unbroken.replace(/\r?\n$/, "").split(/\r?\n/).map((line) => line.split("\t"));
}

function paste(table, first, lines) {
  const titles = [...table.querySelectorAll("[data-title]")].map((each) => folded(each.dataset.title));
  const from = cellsOf(first.closest("tr")).indexOf(first);
  const headed = lines[0].map((cell) => titles.indexOf(folded(cell)));
  const hasHeadings = lines.length > 1 && headed.some((place) => place > 0);
  const places = hasHeadings ? headed : lines[0].map((_, place) => from + place);
  const nameAt = table.querySelector("[data-rows]") && first.dataset.key ? places.indexOf(0) : -1;
  const named = new Map([...table.querySelectorAll("[data-was]")].map((row) => [folded(cellsOf(row)[0].value), row]));
  let row = null;
  for (const line of lines.slice(hasHeadings ? 1 : 0)) {
    if (nameAt >= 0) {
      // With names, each line goes to its own row, in whatever order they stand.
      const name = folded(line[nameAt] ?? "");
      if (!name) continue;
      row = named.get(name) ?? named.get("") ?? addRow(table);
      if (!named.has(name)) named.delete("");
      named.set(name, row);
    } else {
      row = row ? row.nextElementSibling : first.closest("tr");
      row ??= table.querySelector('[data-rows=""]') && addRow(table);
      if (!row) break;
    }
    const cells = cellsOf(row);
    line.forEach((text, column) => {
      const cell = cells[places[column]];
      if (!cell || (column === nameAt && row.dataset.was)) return;
      cell.value = text.trim();
      cell.dataset.typed = "";
    });
  }
  keepBlankRow(table);
}

document.addEventListener("paste", (event) => {
  const table = event.target.closest?.("[data-grid]");
  const lines = linesOf(event.clipboardData.getData("text/plain"));
  if (!table || !event.target.matches("input") || (lines.length < 2 && lines[0].length < 2)) return;
  event.preventDefault();
  paste(table, event.target, lines);
});

document.addEventListener("input", ({ target }) => target.closest("[data-grid]") && keepBlankRow(target.closest("table")));

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  const table = target.closest("[data-grid]");
  if (!table || !target.matches("input")) return;
  if (key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    target.form.requestSubmit();
    return;
  }
  const step = { Enter: 1, ...(target.list ? {} : { ArrowDown: 1, ArrowUp: -1 }) }[key];
  if (!step) return;
  event.preventDefault();
  const next = table.rows[target.closest("tr").rowIndex + step]?.cells[target.closest("td, th").cellIndex];
  const input = next?.querySelector("input");
  (input ?? (key === "Enter" ? document.getElementById("save") : null))?.focus();
  input?.select();
});

document.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-remove]")) return;
  target.ariaPressed = target.closest("tr").classList.toggle("removed");
  target.dataset.typed = "";
});

// Only what was touched is sent, so that the plant file's other lines stay as they are written.
document.addEventListener("formdata", ({ target, formData }) => {
  const rows = [...target.querySelectorAll("[data-rows] tr:has([data-typed])")].map((row) => {
    const [name, ...cells] = cellsOf(row);
    const typed = cells.filter((cell) => "typed" in cell.dataset).map((cell) => [cell.dataset.key, cell.value]);
    const removed = row.classList.contains("removed");
    return { id: row.id, was: row.dataset.was, name: name.value, cells: Object.fromEntries(typed), removed };
  });
  if (target.querySelector("[data-rows]")) formData.set("rows", JSON.stringify(rows));
}, true);
