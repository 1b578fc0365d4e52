// The bar over a day: its name, the three steps, undo, and the downloads.

const TABS = { stops: "Stops", rules: "Fleet and rules", plan: "Plan" };
const DOWNLOADS = {
  xlsx: ["Drivers’ sheets", "A workbook with a sheet for each route, and loading lists"],
  csv: ["Table (CSV)", "A row for each stop, with its route and times"],
  html: ["Map", "One file that opens with no network"],
  gpx: ["GPX", "Stops and roads, for navigation devices"],
  geojson: ["GeoJSON", "Routes and stops, for a GIS"],
  json: ["Plan (JSON)", "For the command line"],
};

const bar = el("header.pl-bar");

function drawBar() {
  document.title = `${day.name} · rnvrp`;
  const tab = ([name, label], index) =>
    el(
      "button",
      { "aria-current": state.tab === name ? "step" : null, "data-key": name, onclick: () => openTab(name) },
      el(name === "stops" && day.faults.length ? "i.pl-alarm" : "i", { "aria-hidden": true }, index + 1),
      label,
    );
  const step = (way, word) => {
    const control = iconButton(way, day[way] ? `${word}: ${day[way].toLowerCase()}` : word, () =>
      goThroughHistory(way),
    );
    control.dataset.key = way;
    // A disabled button would lose the focus.
    control.setAttribute("aria-disabled", !day[way] || Boolean(day.running));
    return control;
  };
  const rename = ({ target }) => target.value.trim() && change("name", { name: target.value.trim() }, { quiet: true });
  fill(bar, [
    el("a.pl-brand", { href: "/", title: "All days", "aria-label": "All days" }, "rnvrp"),
    el("input.pl-name", {
      value: day.name,
      maxlength: 80,
      "aria-label": "Name of the day",
      "data-key": "name",
      onchange: rename,
    }),
    el("nav.pl-tabs", { "aria-label": "Steps" }, Object.entries(TABS).map(tab)),
    el("div.pl-history", {}, step("undo", "Undo"), step("redo", "Redo"), downloadMenu()),
  ]);
}

async function goThroughHistory(way) {
  await changes;
  const label = day[way];
  if (!label || day.running) return;
  if (await change(`history/${way}`)) tell(`${way === "undo" ? "Undone" : "Redone"}: ${label.toLowerCase()}.`);
}

function downloadMenu() {
  const entry = ([kind, [name, what]]) =>
    el("button", { onclick: () => download(kind).catch(complain) }, el("b", {}, name), el("small", {}, what));
  const list = el("div.pl-menu", { id: "downloads", popover: "" }, Object.entries(DOWNLOADS).map(entry));
  list.addEventListener("click", () => list.hidePopover());
  const options = { symbol: "download", popovertarget: "downloads", "aria-label": "Download" };
  return [button("Download", null, { ...options, disabled: flag(!data.plans.length) }), list];
}

async function download(kind) {
  const response = await ask("GET", `${DAY}/files/${kind}`);
  const href = URL.createObjectURL(await response.blob());
  el("a", { href, download: response.headers.get("Content-Disposition").split('"')[1] }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
