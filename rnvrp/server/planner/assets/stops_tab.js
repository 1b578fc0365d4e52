// The first step: what is wrong with the table, where its stops lie, and which roads they are on.

const FAR_FROM_ROAD = 100;

function stopsTab() {
  const far = sites.filter((site) => site.offRoad > FAR_FROM_ROAD);
  const guessed = day.depotGuessed && data.depots[0];
  const status = day.faults.length ? chip(counted(day.faults.length, "fault"), "bad") : chip("Ready", "good");
  const heading = el("div.rn-title", {}, pageTitle(counted(data.stops.length, "stop")), status);
  const file = el(
    "section.rn-section",
    {},
    el("p.pl-file", {}, icon("sheet"), el("b", {}, day.tableName)),
    buttons(
      button("Next: fleet and rules", () => openTab("rules"), { look: day.ready ? "main" : "plain" }),
      button("Replace the table", () => chooseFile(replaceTable)),
    ),
    el("p.rn-note", {}, "Type over a cell to correct it. A pin has the number of its row; drag one that is misplaced."),
  );
  const checks = [
    guessed && siteRemark(guessed, "The table has no depot. Drag this one to where your routes start."),
    far.map((site) => siteRemark(site, `It lies ${lengthText(site.offRoad)} from the nearest road.`)),
    day.warnings.map((remark) => remarkRow(remark, "pl-warning")),
  ]
    .flat()
    .filter(Boolean);
  const roads = roadsSection();
  return [
    heading,
    [
      file,
      liesElsewhere() && roads,
      faultSection(),
      checks.length > 0 &&
        section(
          "Worth a look",
          null,
          longList(checks, (row) => row, 20),
        ),
      !liesElsewhere() && roads,
    ],
  ];
}

/** Tell whether most stops are beyond the roads, so that the roads are at fault and not the rows. */
function liesElsewhere() {
  const roads = L.latLngBounds(data.extent).pad(0.3);
  return !day.ready && data.stops.filter((stop) => stop.at && !roads.contains(stop.at)).length > data.stops.length / 2;
}

/** Put one fault in place of the many that say how far a stop is from the wrong roads. */
function blameTheRoads() {
  const ofTheRoads = ({ text }) => /from the nearest road|^And [\d,]+ more$/.test(text) && !text.includes("swapped");
  if (!day.faults.some(ofTheRoads)) return;
  const text = data.choosesRoads ? "The stops need other roads." : "Start the server on the roads of these stops.";
  day.faults = [{ text, sheet: null, row: null, column: null }, ...day.faults.filter((fault) => !ofTheRoads(fault))];
}

function faultSection() {
  if (!day.faults.length) return null;
  const rows = {};
  for (const { sheet, row } of day.faults) if (row !== null) (rows[sheet] ??= new Set()).add(row);
  const count = Object.values(rows).reduce((sum, numbers) => sum + numbers.size, 0);
  const given = Object.fromEntries(Object.entries(rows).map(([sheet, numbers]) => [sheet, [...numbers]]));
  const leaveOut = () => change("rows", { rows: given, planned: false });
  return section(
    "To correct",
    null,
    longList(day.faults, (remark) => remarkRow(remark, "rn-violation"), 8),
    buttons(
      day.lacksPositions && button("Look up the addresses", () => change("addresses"), { look: "main" }),
      count > 0 && !liesElsewhere() && button(`Leave out ${counted(count, "bad row")}`, leaveOut),
    ),
    day.lacksPositions && el("p.rn-note", {}, "That sends the addresses, with no names, to OpenStreetMap’s Nominatim."),
  );
}

function remarkRow({ text, sheet, row, column }, look) {
  if (row === null) return el(`p.rn-row.${look}`, {}, text);
  const header = table?.sheets.find(({ name }) => name === sheet)?.columns[column]?.header;
  const place = [table?.sheets.length > 1 && sheet, `Row ${row}`, header].filter(Boolean).join(" · ");
  const onclick = () => showCell(sheet, row, column);
  return el(`button.rn-row.${look}`, { onclick }, el("span", {}, el("b", {}, `${place}: `), text));
}

function siteRemark(site, text) {
  const words = el("span", {}, el("b", {}, `${site.title}: `), text);
  return el("button.rn-row.pl-warning", { onclick: () => openSite(site) }, words);
}

function roadsSection() {
  const warning = liesElsewhere() && el("p.rn-violation", {}, "Most of the stops lie beyond these roads.");
  if (!data.choosesRoads) return section("Roads", null, el("p", {}, day.roads), warning);
  const found = el("div.rn-list", { "aria-live": "polite" });
  const text = el("input.pl-input", {
    type: "search",
    required: "",
    minlength: 2,
    placeholder: "A town or a district",
    "aria-label": "Search for a place",
  });
  const choice = (place) => el("button.rn-row.rn-link", { onclick: () => change("roads", place) }, place.name);
  const onsubmit = async (event) => {
    event.preventDefault();
    fill(found, [el("p.rn-row", {}, "Searching…")]);
    const places = await ask("POST", "/planner/places", { text: text.value }).catch(complain);
    fill(found, [places && (places.length ? places.map(choice) : el("p.rn-row", {}, "No such place was found."))]);
  };
  const round = () => change("roads", { name: "The area round the stops" });
  return section(
    "Roads",
    null,
    el("p", {}, day.roads),
    warning,
    liesElsewhere() && buttons(button("Download the roads round the stops", round, { look: "main" })),
    el("form.pl-buttons.pl-inline", { onsubmit }, text, button("Search", null, { type: "submit" })),
    found,
    el("p.rn-note", {}, "Other roads are downloaded from OpenStreetMap, once."),
  );
}

async function replaceTable(file) {
  if (await change("table", file, { method: "PUT", query: { name: file.name } })) openTab("stops");
}

/** Return how a site looks beside the table: with the number of its row, and red if that is at fault. */
function rowLookOf(site) {
  const faulty = day.faults.some(({ sheet, row }) => row !== null && row === site.row && sheet === site.sheet);
  if (site.isDepot) return { kind: "depot", colour: faulty ? ALARM : INK };
  return faulty ? { kind: "unserved", colour: ALARM, label: "!" } : { colour: PALETTE[0], label: site.row };
}

function placeTargetAt(site, event) {
  const position = positionUnder(event);
  return position && { text: "Put it here", drop: () => place(site, position) };
}

async function place(site, position) {
  const at = position && [position.lat, position.wrap().lng].map((degrees) => Number(degrees.toFixed(6)));
  if (await change("position", { site: site.id, at })) tell(`${site.title} has been ${at ? "moved" : "put back"}.`);
}

/** One stop or depot, with the means to move it that need no dragging. */
function placeView(site) {
  const [, details] = siteView(site, null);
  const text = el("input.pl-input", {
    value: site.at?.map((degrees) => number(degrees, 6)).join(", "),
    required: "",
    pattern: "\\s*-?\\d+(\\.\\d+)?\\s*[,; ]\\s*-?\\d+(\\.\\d+)?\\s*",
    title: "Latitude and longitude, as in 60.1699, 24.9384",
    "aria-label": "Latitude and longitude",
  });
  const onsubmit = (event) => {
    event.preventDefault();
    place(site, L.latLng(text.value.match(/-?[\d.]+/g).map(Number)));
  };
  const faults = day.faults.filter(({ sheet, row }) => row !== null && row === site.row && sheet === site.sheet);
  const position = section(
    "Position",
    null,
    faults.map((fault) => el("p.rn-violation", {}, fault.text)),
    el("form.pl-buttons.pl-inline", { onsubmit }, text, button("Move", null, { type: "submit" })),
    buttons(
      button("Place on the map", () => pick(`Click where ${site.title} is.`, (at) => place(site, at))),
      day.moved.includes(site.id) && button("Put back", () => place(site, null)),
    ),
  );
  const subtitle = site.row !== null && `Row ${site.row}`;
  return [detailHeading(badge(rowLookOf(site)), site.title, subtitle), [position, details]];
}
