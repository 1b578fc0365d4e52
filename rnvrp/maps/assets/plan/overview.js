// The first view of the panel: totals, what is wrong, and the routes.

const STATUSES = {
  optimal: ["Proved optimal", "good"],
  feasible: ["Feasible", "good"],
  partial: ["Partial", "warn"],
  infeasible: ["Proved infeasible", "bad"],
  broken: ["Breaks rules", "bad"],
};
const UNSERVED_KINDS = {
  impossible: ["Impossible", "bad"],
  "not placed": ["Not placed", "warn"],
  optional: ["Optional", "plain"],
};

function overview(plan) {
  const failing = plan?.violations.length > 0 && plan.status !== "broken";
  const status = failing ? [plan.sound ? "Late in traffic" : "Fails its check", "bad"] : plan && STATUSES[plan.status];
  const heading = el("div.rn-title", {}, pageTitle(data.title), status && chip(...status));
  if (!plan) return [heading, [instanceTotals(), searchable(fleetList(), stopList())]];
  const lists = searchable(violationList(plan), unservedList(plan), routeList(plan));
  return [heading, [data.plans.length > 1 && comparison(plan), planTotals(plan), lists]];
}

function planTotals(plan) {
  const sum = (key) => plan.routes.reduce((total, route) => total + route[key], 0);
  const served = plan.routes.reduce((total, route) => total + route.stops.length, 0);
  const bounded = plan.bound !== null && plan.status === "feasible" && plan.cost > 0;
  const notes = [
    bounded && `Proved within ${percentText(Math.max(1 - plan.bound / plan.cost, 0))} of the best possible.`,
    plan.paths !== "all" && data.plans.length === 1 && `Planned on ${plan.paths} paths only.`,
    plan.interrupted && "The solver was interrupted.",
    data.retimed && "Timed under traffic that it was not planned for.",
    plan.now !== null && `Planned again at ${timeText(plan.now)}.`,
    data.margin > 0 && `Planned with a margin of ${durationText(data.margin)}.`,
    balanceText(plan),
  ].filter(Boolean);
  return el(
    "section.rn-section",
    {},
    figures(
      ["Distance", lengthText(plan.distance)],
      ["Driving", durationText(plan.driving, { rough: true })],
      ["Stops", served === data.stops.length ? number(served) : `${number(served)} of ${number(data.stops.length)}`],
      ["Routes", number(plan.routes.length)],
      ["Paid time", durationText(plan.paid, { rough: true })],
      data.priced ? ["Cost", number(plan.cost, 2)] : ["Waiting", durationText(sum("waiting"), { rough: true })],
      data.traffic && [
        "Due to traffic",
        signed(plan.driving - sum("freeFlow"), (time) => durationText(time, { rough: true })),
      ],
    ),
    plan.routes.length > 0 && breakdown(plan),
    slowdownNote(plan),
    notes.length > 0 && el("p.rn-note", {}, notes.join(" ")),
  );
}

function violationList({ violations, violationCount }) {
  const row = ({ text, stop }) =>
    stop === null
      ? el("p.rn-row.rn-violation", {}, text)
      : el("button.rn-row.rn-violation", { onclick: () => openSite(sites[stop]) }, text);
  return violations.length > 0 && section(counted(violationCount, "broken rule"), null, longList(violations, row, 3));
}

function unservedList(plan) {
  const row = ({ stop, kind, reason }) => siteRow(stop, reason, chip(...UNSERVED_KINDS[kind]));
  return (
    plan.unserved.length > 0 &&
    section(counted(plan.unserved.length, "unserved stop"), null, longList(plan.unserved, row, 3))
  );
}

function siteRow(site, detail, aside, track) {
  return el(
    "button.rn-row.rn-site",
    { onclick: () => openSite(site) },
    badge(lookOf(site, state.plan)),
    el("span.rn-text", {}, el("span.rn-line", {}, el("b", {}, site.title), aside), el("small", {}, detail), track),
  );
}

function routeList(plan) {
  if (!plan.routes.length) return null;
  const timeline = createTimeline(plan.routes.flatMap((route) => [route.departure, route.end]));
  const boxes = [];
  const switchOn = (routes, on) => {
    routes.forEach((route) => (on ? plan.hidden.delete(route) : plan.hidden.add(route)));
    boxes.forEach((box, index) => (box.checked = !plan.hidden.has(plan.routes[index])));
    all.textContent = plan.hidden.size ? "Show all" : "Hide all";
    drawMap();
  };
  const all = el(
    "button.rn-link",
    { onclick: () => switchOn(plan.routes, plan.hidden.size > 0) },
    plan.hidden.size ? "Show all" : "Hide all",
  );
  const rows = plan.routes.map((route) => {
    const box = el("input", {
      type: "checkbox",
      "aria-label": `Show ${route.name}`,
      onchange: () => switchOn([route], box.checked),
    });
    box.checked = !plan.hidden.has(route);
    boxes.push(box);
    const late = route.visits.filter((visit) => visit.late).length;
    const summary = `${counted(route.stops.length, "stop")} · ${lengthText(route.distance)}`;
    const day = [
      spanText([route.departure, route.end]),
      route.trips.length > 1 && counted(route.trips.length, "trip"),
      route.slowdown && !plan.violations.length && `may be ${number(route.slowdown.percent)}% slower`,
    ];
    const name = [
      el("b", {}, route.name),
      data.fleet.length > 1 && el("small", {}, route.vehicle),
      late > 0 && chip(`${late} late`, "bad"),
      route.ending && chip(route.ending, "warn"),
    ];
    return el(
      "div.rn-row.rn-route",
      { style: { "--colour": route.colour } },
      el("label", {}, box),
      el(
        "button.rn-text",
        { onclick: () => openRoute(route), ...pointing(pointAtRoute, route) },
        el("span.rn-line", {}, name, el("small.rn-aside", {}, summary)),
        timeline.ofRoute(route),
        el("small", {}, day.filter(Boolean).join(" · ")),
      ),
    );
  });
  const key = el("p.rn-legend", {}, timelineKey(plan.routes));
  return section("Routes", all, timeline.axis(), el("div.rn-list", {}, rows), key);
}

/** Put a search box over some sections, which give way to the matching stops while it holds a text. */
function searchable(...sections) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const content = el("div", {}, sections);
  const row = (site) => {
    const visit = state.plan?.visitOf.get(site);
    return siteRow(
      site,
      [site.id, visit && `${visit.route.name} at ${timeText(visit.start)}`].filter(Boolean).join(" · "),
    );
  };
  const oninput = ({ target }) => {
    const wanted = plain(target.value.trim());
    if (!wanted) return fill(content, sections);
    const found = sites.filter((site) => plain(searchText(site)).includes(wanted));
    fill(content, [section(`${number(found.length)} found`, null, longList(found, row, 30))]);
  };
  const label = "Find a stop, street or order";
  return [
    el(
      "label.rn-search",
      {},
      icon("search"),
      el("input", { type: "search", placeholder: label, "aria-label": label, oninput }),
    ),
    content,
  ];
}

function searchText({ id, name, street, address, details = [], shipment }) {
  return [id, name, street, address, shipment?.id, ...details.map(([, text]) => text)].join(" ");
}
