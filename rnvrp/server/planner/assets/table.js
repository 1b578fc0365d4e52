// The table under the map: a menu over each column, bad cells in red, and cells that can be typed over.

const ROWS_AT_FIRST = 120;

let table = null;
const tableState = { sheet: null, rows: ROWS_AT_FIRST, onlyFaulty: false };

function tableView() {
  if (!table) return el("p.pl-empty", {}, "Reading the table…");
  const sheet = table.sheets.find(({ name }) => name === tableState.sheet) ?? table.sheets[0];
  const stopSheet = table.sheets.find(({ ofStops }) => ofStops)?.name ?? "";
  const others = table.names.filter((name) => name === stopSheet || !table.sheets.some((each) => each.name === name));
  const sheetMenu =
    others.length > 1 &&
    field(
      "Stops are on",
      menu([...(stopSheet ? [] : [["", "Choose a sheet"]]), ...others.map((name) => [name, name])], stopSheet, {
        "data-key": "sheet",
        onchange: ({ target }) => change("sheet", { sheet: target.value }),
      }),
    );
  if (!sheet) return el("div.pl-toolbar", {}, sheetMenu);

  const faults = Map.groupBy(
    day.faults.filter((fault) => fault.sheet === sheet.name),
    (fault) => fault.row,
  );
  const faulty = sheet.rows.filter((row) => faults.has(row.number));
  const rows = tableState.onlyFaulty && faulty.length ? faulty : sheet.rows;
  const redraw = (changed) => () => {
    Object.assign(tableState, changed);
    drawDock();
  };
  const tab = ({ name }) =>
    el(
      "button",
      { "aria-pressed": name === sheet.name, "data-key": `sheet ${name}`, onclick: redraw({ sheet: name }) },
      name,
    );
  const only = el("input", {
    type: "checkbox",
    checked: flag(tableState.onlyFaulty),
    "data-key": "only",
    onchange: redraw({ onlyFaulty: !tableState.onlyFaulty }),
  });
  const used = sheet.columns.filter((column) => isUsed(column.meaning)).length;
  const toolbar = el(
    "div.pl-toolbar",
    {},
    table.sheets.length > 1 && el("div.rn-segments", {}, table.sheets.map(tab)),
    el("small", {}, `${counted(sheet.rows.length, "row")}, ${used} of ${counted(sheet.columns.length, "column")} used`),
    faulty.length > 0 && el("label.pl-check", {}, only, "Only bad rows"),
    sheetMenu,
  );
  const shown = rows.slice(0, tableState.rows);
  if (shown.length === sheet.rows.length) shown.push({ number: sheet.nextRow, cells: [], typed: [], isNew: true });
  const grid = el(
    "table.pl-table",
    { "aria-label": "The table, as it was understood", onkeydown: moveInTable },
    el(
      "thead",
      {},
      el(
        "tr",
        {},
        el("th", {}, "Row"),
        sheet.columns.map((_, at) => columnHead(sheet, at, faults)),
      ),
    ),
    el(
      "tbody",
      {},
      shown.map((row) => tableRow(sheet, row, faults.get(row.number) ?? [])),
    ),
  );
  // The Tab key enters at the first cell, and the arrows lead to the others.
  grid.querySelector("tbody td input")?.removeAttribute("tabindex");
  const left = rows.length - tableState.rows;
  const more = left > 0 && button(`Show more (${number(left)} left)`, redraw({ rows: tableState.rows + 500 }));
  return [toolbar, el("div.pl-scroll", { "data-scroll": `table ${sheet.name}` }, grid, more && buttons(more))];
}

function isUsed(meaning) {
  return meaning !== "" && meaning !== "ignore";
}

function columnHead(sheet, index, faults) {
  const { header, meaning, label } = sheet.columns[index];
  const choices = sheet.menu.some(([value]) => value === meaning) ? sheet.menu : [[meaning, label], ...sheet.menu];
  const longest = Math.max(header.length, ...sheet.rows.slice(0, 200).map((row) => row.cells[index]?.length ?? 0));
  const faulty = faults.get(null)?.some((fault) => fault.column === index);
  const width = `${Math.min(Math.max(longest + 3, label.length + 5), 34)}ch`;
  return el(
    faulty ? "th.pl-bad" : !isUsed(meaning) ? "th.pl-unused" : "th",
    { scope: "col", style: { "min-width": width, "max-width": width } },
    el("b", { title: header }, header || "No header"),
    menu(choices, meaning, {
      "aria-label": `What ${header} holds`,
      "data-key": `column ${index}`,
      disabled: flag(!header),
      onchange: ({ target }) => change("column", { header, meaning: target.value }),
    }),
  );
}

function tableRow(sheet, row, faults) {
  const site = sites.find((each) => each.row === row.number && each.sheet === sheet.name);
  const cell = ({ header, meaning }, index) => {
    const fault = faults.find(({ column }) => column === index);
    const input = el("input", {
      value: row.cells[index] ?? "",
      tabindex: -1,
      maxlength: 1000,
      autocomplete: "off",
      placeholder: row.isNew && index === 0 ? "Add a row" : null,
      title: fault?.text,
      "aria-label": `${header}, row ${row.number}`,
      "aria-invalid": fault && true,
      "data-key": `cell ${row.number} ${index}`,
      onfocus: () => redrawing || pointAtSite(site),
      onpaste: (event) => pasteCells(event, sheet, row, index),
      onblur: () => {
        if (redrawing || input.value === input.defaultValue) return;
        input.defaultValue = input.value;
        typeCells(sheet, row, { [index]: input.value });
      },
    });
    const look = fault ? ".pl-bad" : row.typed.includes(index) ? ".pl-typed" : !isUsed(meaning) ? ".pl-unused" : "";
    return el(`td${look}`, {}, input);
  };
  const tick = el("input", {
    type: "checkbox",
    checked: flag(!row.skipped),
    tabindex: -1,
    "aria-label": `Plan row ${row.number}`,
    "data-key": `cell ${row.number} -1`,
    onchange: () => change("rows", { rows: { [sheet.name]: [row.number] }, planned: tick.checked }),
  });
  const look = row.skipped
    ? ".pl-skipped"
    : faults.length
      ? ".pl-faulty"
      : site && site === state.site
        ? ".pl-lit"
        : "";
  const head = el("th", { scope: "row" }, !row.isNew && el("label", {}, tick, row.number));
  const remarks = rowRemarks(sheet, row, site, faults);
  return [
    el(`tr${look}`, { "data-row": row.number }, head, sheet.columns.map(cell)),
    remarks && el("tr.pl-remark", {}, el("th"), el("td", { colspan: sheet.columns.length }, el("span", {}, remarks))),
  ];
}

/** Return what stands under a bad row: its faults, and the ways to give it a better position. */
function rowRemarks(sheet, row, site, faults) {
  const columns = sheet.ofStops && !row.isNew && !row.skipped && positionCells(sheet, L.latLng(0, 0));
  const unplaced = columns && !site && Object.keys(columns).some((index) => !row.cells[index]);
  if (!faults.length && !(unplaced && day.lacksPositions)) return null;
  const words = faults.map(({ text }) => text).join(". ") || "It has no position";
  const link = (text, onclick) => el("button.rn-link", { onclick }, text);
  const put = (at) => (site ? place(site, at) : typeCells(sheet, row, positionCells(sheet, at)));
  return [
    words,
    site?.at && words.includes("swapped") && link("Swap them", () => put(L.latLng(site.at[1], site.at[0]))),
    (site || unplaced) && link("Place on the map", () => pick(`Click where row ${row.number} is.`, put)),
  ];
}

function typeCells(sheet, row, texts, below = []) {
  return change("cells", { sheet: sheet.name, row: row.number, texts, below });
}

/** Spread cells that were copied in a spreadsheet over a row, or at the foot of the table, over new rows. */
function pasteCells(event, sheet, row, first) {
  const text = event.clipboardData.getData("text/plain");
  if (!text.includes("\t")) return;
  event.preventDefault();
  const lines = text.split(/\r?\n/).filter((line) => line.trim());
  if (lines.length > 1 && !row.isNew) return tell("Several rows can be pasted only at the foot of the table.");
  const inColumns = (line) => line.split("\t").slice(0, sheet.columns.length - first);
  const [own, ...below] = lines.map((line) =>
    Object.fromEntries(inColumns(line).map((cell, at) => [first + at, cell])),
  );
  if (own) typeCells(sheet, row, own, below);
}

/** Return the texts that give a row a position, by column, or null if the sheet has no such columns. */
function positionCells({ columns }, position) {
  const [lat, lon] = [position.lat, position.wrap().lng].map((degrees) => degrees.toFixed(6));
  const [atLat, atLon, atBoth] = ["lat", "lon", "coordinates"].map((name) =>
    columns.findIndex((c) => c.field === name),
  );
  if (atLat >= 0 && atLon >= 0) return { [atLat]: lat, [atLon]: lon };
  return atBoth >= 0 ? { [atBoth]: `${lat}, ${lon}` } : null;
}

function moveInTable(event) {
  const { target, key } = event;
  if (!target.matches("tbody input")) return;
  if (key === "Escape" && target.type === "text") {
    event.stopPropagation();
    target.value = target.defaultValue;
  }
  const atEdge =
    target.type !== "text" ||
    (key === "ArrowLeft" ? target.selectionStart === 0 : target.selectionEnd === target.value.length);
  const down = { ArrowUp: -1, ArrowDown: 1, Enter: 1 }[key] ?? 0;
  const across = (atEdge && { ArrowLeft: -1, ArrowRight: 1 }[key]) || 0;
  const inRow = target.closest("td, th")[event.shiftKey ? "previousSibling" : "nextSibling"]?.querySelector("input");
  // Tab goes along the row, and from its end out of the table.
  if (key === "Tab" && inRow) {
    event.preventDefault();
    inRow.focus();
    inRow.select();
  }
  if ((!down && !across) || event.shiftKey) return;
  event.preventDefault();
  const rows = [...event.currentTarget.querySelectorAll("tr[data-row]")];
  const cell = target.closest("td, th");
  const next = rows[rows.indexOf(cell.parentNode) + down]?.cells[cell.cellIndex + across]?.querySelector("input");
  if (next) next.focus();
  else if (key === "Enter") target.dispatchEvent(new Event("blur"));
  if (next?.type === "text") next.select();
}

/** Bring a row into view, and if a column is given, put the cursor in that cell. */
function showCell(sheetName, row, column, { focus = true } = {}) {
  const rows = table?.sheets.find(({ name }) => name === sheetName)?.rows ?? [];
  tableState.sheet = sheetName;
  tableState.rows = Math.max(tableState.rows, rows.findIndex(({ number }) => number === row) + 20);
  if (!focus) tableState.onlyFaulty = false;
  drawDock();
  const input = dock.querySelector(`[data-key="cell ${row} ${column ?? 0}"]`);
  if (focus || !narrow.matches) input?.scrollIntoView({ block: "center", inline: "nearest" });
  if (!focus) return;
  input?.focus();
  input?.select();
}
