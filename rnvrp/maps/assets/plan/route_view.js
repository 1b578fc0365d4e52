// One route: its totals, and a timeline of each stop against its windows, trip by trip.

function routeView(route) {
  const timeline = createTimeline([route.departure, route.end]);
  const visitRows = (visit) => [
    visit.before.map(breakRow),
    siteRow(
      visit.stop,
      taskText(visit),
      [troubleChip(visit), el("span.rn-aside", {}, timeText(visit.start))],
      timeline.ofVisit(visit),
    ),
    visit.after.map(breakRow),
    visit.stop.isDepot && tripRow(route, visit.trip),
  ];
  const depotRow = (depot, time) => siteRow(depot, null, el("span.rn-aside", {}, timeText(time)));
  const rows = route.legs.map((leg, index) => [
    !(route.fromFirstStop && index === 0) && legRow(leg),
    route.visits[index] ? visitRows(route.visits[index]) : depotRow(leg.target, route.end),
  ]);
  const load = route.load.map(
    (amount, index) =>
      number(amount, 3) + (index < route.capacity.length ? ` / ${number(route.capacity[index], 3)}` : ""),
  );
  const totals = figures(
    ["Distance", lengthText(route.distance)],
    ["Paid time", durationText(route.paid, { rough: true })],
    load.length
      ? [route.trips.length > 1 ? "Most load" : "Load", load.map((text) => el("div", {}, text))]
      : ["Waiting", durationText(route.waiting, { rough: true })],
  );
  const subtitle = [
    route.vehicle !== "vehicle" && route.vehicle,
    counted(route.stops.length, "stop"),
    spanText([route.departure, route.end]),
    route.ending,
    data.priced && `costs ${number(route.cost, 2)}`,
  ];
  const itinerary = el(
    "div.rn-list.rn-itinerary",
    {},
    route.legs.length > 0 && !route.fromFirstStop && depotRow(route.legs[0].origin, route.departure),
    route.trips.length > 1 && tripRow(route, 0),
    rows,
  );
  return [
    detailHeading(
      badge({ kind: "swatch", colour: route.colour }),
      route.name,
      subtitle.filter(Boolean).join(" · "),
      ...neighbours(state.plan.routes, route, openRoute),
    ),
    el(
      "div",
      { style: { "--colour": route.colour } },
      el("section.rn-section", {}, totals, breakdown(route), slowdownNote(route)),
      section("Timeline", timelineKey([route], "window"), timeline.axis(), itinerary),
    ),
  ];
}

function troubleChip({ late, wait }) {
  if (late) return chip(`${durationText(late, { rough: true })} late`, "bad");
  return wait >= 0.5 && chip(`waits ${durationText(wait, { rough: true })}`);
}

/** Say what is done at a visit, unless it is a plain delivery. */
function taskText({ stop, start, end }) {
  if (stop.isDepot) return `Reload, ${durationText(end - start, { rough: true })}`;
  if (stop.isCancelled) return "Cancelled";
  if (stop.shipment) {
    return stop.shipment.pickup === stop ? `Collect for ${stop.partner.title}` : `Deliver from ${stop.partner.title}`;
  }
  return stop.pickup?.some(Boolean) ? `Collect ${loadText(stop.pickup)}` : null;
}

function breakRow([start, end]) {
  return el(
    "div.rn-row.rn-break",
    {},
    badge({ kind: "rest", colour: REST }),
    el(
      "span.rn-text",
      {},
      el(
        "span.rn-line",
        {},
        el("b", {}, `Break, ${durationText(end - start, { rough: true })}`),
        el("span.rn-aside", {}, timeText(start)),
      ),
    ),
  );
}

/** The heading of a trip. Pointing at it, or tapping it, picks the trip out on the map. */
function tripRow(route, trip) {
  const stops = route.stops.filter((visit) => visit.trip === trip);
  const load = route.trips[trip];
  const summary = [counted(stops.length, "stop"), load.length > 0 && `loads ${loadText(load)}`];
  const onclick = () => {
    pointAtTrip(trip);
    shell.fit(routeBounds([{ legs: route.legs.filter((leg) => leg.trip === trip) }]));
  };
  return el(
    "button.rn-row.rn-leg.rn-trip",
    { onclick, ...pointing(pointAtTrip, trip) },
    el("b", {}, `Trip ${trip + 1}`),
    el("small", {}, summary.filter(Boolean).join(" · ")),
  );
}

function legRow(leg) {
  const choice = leg.paths?.length > 1 && `${leg.paths.length} paths`;
  return el(
    "button.rn-row.rn-leg",
    { onclick: () => openLeg(leg) },
    el("small", {}, legText(leg)),
    data.traffic && leg.jam > 0 && jamChip(leg),
    choice && el("small.rn-aside.rn-link", {}, choice),
  );
}
