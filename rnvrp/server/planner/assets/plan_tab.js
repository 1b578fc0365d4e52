// The third step: the plan, and what can be done with it, with a route or with a stop.

const PLAN_STATUSES = { ...STATUSES, feasible: ["Keeps every rule", "good"], partial: ["Stops left out", "warn"] };

function planTab() {
  const { plan, route, site, leg, tool } = state;
  if (tool) return tool();
  if (!plan) return unplannedView();
  if (leg) return legView(leg, { paths: [] });
  const withActions = ([heading, content], actions) => [heading, [actions, content]];
  if (site) return withActions(siteView(site, plan), stopActions(site));
  if (route) return withActions(routeView(route), routeActions(route));
  const locks = plan.locked.length > 0 || day.lockedStops.length > 0;
  const actions = el(
    "section.rn-section",
    {},
    buttons(
      button(locks ? "Improve the rest" : "Improve", () => startSearch({ improve: true }), {
        look: "main",
        "data-key": "improve",
      }),
      searchLength(),
    ),
    buttons(
      button("Close a street", () => show({ tool: closuresView })),
      button("Plan again from…", () => show({ tool: planAgainView })),
      button("Start afresh", () => startSearch({ improve: false }), {
        title: "Plan the whole day anew, with no locks",
      }),
    ),
  );
  const changes =
    day.notes.length > 0 &&
    section(
      "What has changed",
      null,
      longList(day.notes, (text) => el("p.rn-row.pl-change", {}, text), 5),
    );
  return [
    el("div.rn-title", {}, pageTitle("Plan"), chip(...PLAN_STATUSES[plan.status])),
    [actions, planTotals(plan), searchable(violationList(plan), changes, unservedList(plan), routeList(plan))],
  ];
}

function unplannedView() {
  const content = day.ready
    ? [
        buttons(
          button("Plan the day", () => startSearch({ improve: false }), { look: "main" }),
          searchLength(),
        ),
        day.outdated &&
          buttons(
            button("Keep the routes as they were", () => change("retime")),
            button("Plan again from…", () => show({ tool: planAgainView })),
          ),
      ]
    : [
        el("p", {}, "The table has faults, so the day cannot be planned yet."),
        buttons(button("Show them", () => openTab("stops"))),
      ];
  return [
    el("div.rn-title", {}, pageTitle("No plan yet")),
    [el("section.rn-section", {}, content), instanceTotals(), fleetList()],
  ];
}

function routeActions(route) {
  const locked = isLocked(route);
  const faults = state.plan.violations.filter((fault) => fault.route === route.index);
  return el(
    "section.rn-section",
    {},
    buttons(
      button(locked ? "Unlock the route" : "Lock the route", () => lockRoute(route), {
        symbol: "lock",
        "data-key": "lock",
      }),
      el("a.pl-button.pl-plain", driverLink(route), icon("sheet"), "Driver’s page"),
    ),
    faults.map(({ text }) => el("p.rn-note.rn-violation", {}, text)),
  );
}

function driverLink(route) {
  return { href: `${DAY}/routes/${route.index + 1}`, target: "_blank" };
}

function stopActions(site) {
  if (site.isDepot || site.isCancelled) return null;
  const visit = state.plan.visitOf.get(site);
  const places = destinations().filter(({ route }) => route !== (visit?.route ?? null));
  const target = menu(
    places.map(({ name }, index) => [index, name]),
    0,
    { "aria-label": "Route to move to" },
  );
  const locked = day.lockedStops.includes(site.id);
  return el(
    "section.rn-section",
    {},
    places.length > 0 &&
      el(
        "div.pl-buttons.pl-inline",
        {},
        target,
        button("Move there", () => moveStop(site, places[target.value])),
      ),
    visit &&
      buttons(
        button("Earlier", () => nudge(site, -1)),
        button("Later", () => nudge(site, 1)),
        button(locked ? "Unlock" : "Lock to its vehicle", () => lockStop(site), { symbol: "lock", "data-key": "lock" }),
      ),
    visit?.faults.map(({ text }) => el("p.rn-note.rn-violation", {}, text)),
  );
}

/** Return where a stop can go: each route, a new route of each vehicle type that has one to spare, and none. */
function destinations() {
  const { routes } = state.plan;
  const spare = data.fleet.filter(
    ({ id, count }) => count === null || count > routes.filter((route) => route.vehicle === id).length,
  );
  return [
    ...routes.map((route) => ({ name: route.name, route })),
    ...spare.map(({ id }) => ({ name: data.fleet.length > 1 ? `New route: ${id}` : "New route", vehicle: id })),
    { name: "Not planned", route: null },
  ];
}

function isLocked(route) {
  return state.plan.locked.includes(route.index);
}

function hasBegun(visit) {
  return state.plan.now !== null && visit.route.legs[visit.index].departure <= state.plan.now;
}

function canMove(site) {
  const visit = state.plan.visitOf.get(site);
  return !site.isDepot && !site.isCancelled && !(visit && hasBegun(visit));
}

/** Move a stop to a destination, or to what a function gives once the changes before this one are done. */
async function moveStop({ id, title }, destination) {
  let before;
  const moved = await change("move", () => {
    const to = typeof destination === "function" ? destination() : destination;
    before = state.plan;
    return to && { stop: id, route: to.route?.index, vehicle: to.vehicle, position: to.position };
  });
  if (!moved) return;
  const { plan } = state;
  const visit = plan.visitOf.get(siteCalled(id));
  const where = visit
    ? `is stop ${visit.number} of ${visit.route.name}, at ${timeText(visit.start)}`
    : "is not planned";
  const cost = `Cost ${signed(plan.cost - before.cost, (amount) => fixed(amount, 2))}, ${signed(plan.distance - before.distance, lengthText)}.`;
  tell(`${title} ${where}. ${cost} ${plan.violationCount ? `${counted(plan.violationCount, "broken rule")}.` : ""}`);
}

function nudge(site, places) {
  return moveStop(site, () => {
    const visit = state.plan.visitOf.get(siteCalled(site.id));
    return visit?.route.visits[visit.index + places] && { route: visit.route, position: visit.index + places };
  });
}

function lockRoute(route) {
  return route.stops.length && change("lock", { stop: route.stops[0].stop.id, route: true, locked: !isLocked(route) });
}

function lockStop({ id }) {
  return change("lock", () => ({ stop: id, locked: !day.lockedStops.includes(id) }));
}
