// The first page: a place to drop a spreadsheet, and the days that have been saved.

async function openNewDay(path, file) {
  tell(`Reading ${file?.name ?? "the demo"}…`);
  try {
    location.assign(`/planner/days/${(await ask("POST", path, file)).id}`);
  } catch (error) {
    complain(error);
  }
}

function takeFile(file) {
  return openNewDay(`/planner/days?name=${encodeURIComponent(file.name)}`, file);
}

function dayRow({ id, name, saved, roads, planned, ready }) {
  const when = new Date(saved).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  const remove = async () => {
    await ask("DELETE", `/planner/days/${id}`);
    tell(`${name} has been moved to the folder “deleted”.`);
    await showHome();
  };
  return el(
    "li",
    {},
    el("a", { href: `/planner/days/${id}` }, el("b", {}, name), el("small", {}, `${when} · ${roads}`)),
    !ready ? chip("Has faults", "bad") : planned ? chip("Planned", "good") : chip("Not planned"),
    iconButton("close", `Delete ${name}`, () => remove().catch(complain)),
  );
}

async function showHome() {
  const { days, folder, roads, choosesRoads } = await ask("GET", "/planner/days");
  const where = choosesRoads
    ? "The roads of central Helsinki are at hand. For another place, drop its stops and then search for it."
    : `Days are planned on the roads of ${roads}.`;
  const drop = el(
    "section.pl-drop",
    {},
    icon("sheet"),
    el("h2", {}, "Drop a spreadsheet of stops"),
    el("p", {}, "Excel, OpenDocument or CSV, with your own headers. A row needs a position or an address."),
    buttons(
      button("Choose a file", () => chooseFile(takeFile), { look: "main" }),
      button("Try the demo", () => openNewDay("/planner/demo")),
    ),
    el("a", { href: "/planner/example.csv" }, "Download an example"),
  );
  const saved = days.length > 0 && [
    el("h2", {}, "Saved days"),
    el("ul.pl-days", {}, days.map(dayRow)),
    el("p.pl-small", {}, `They are ordinary instance and plan files in ${folder}`),
  ];
  const heading = el("h1", {}, el("span.pl-brand", {}, "rnvrp"), "Plan a day");
  fill(document.body, [el("main.pl-home", {}, heading, drop, el("p.pl-small", {}, where), saved), messages]);
}

acceptDrops(takeFile);
showHome().catch((error) => (document.querySelector(".pl-splash").textContent = error.message));
