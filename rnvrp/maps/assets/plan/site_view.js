// One stop or depot: when it is served or why not, and what else stands there.

function siteView(site, plan) {
  const visit = plan?.visitOf.get(site);
  const unserved = plan?.unservedOf.get(site);
  const together = (one, other) => one && other && one[0] === other[0] && one[1] === other[1];
  const others = sites.filter(
    (other) => other !== site && (together(other.at, site.at) || together(other.road, site.road)),
  );
  const steps = visit?.number ? neighbours(visit.route.stops, visit, (other) => openSite(other.stop)) : [];
  const trip = visit?.route.trips.length > 1 ? `, trip ${visit.trip + 1}` : "";
  const subtitle = visit?.number
    ? `Stop ${visit.number} of ${visit.route.stops.length} on ${visit.route.name}${trip}`
    : (site.isDepot && "Depot") || (site.isCancelled && "Cancelled");
  const details = facts(
    ["Id", site.id],
    site.address && ["Address", site.address],
    site.note && ["Note", site.note],
    ...(site.details ?? []).map(([heading, text]) => [heading, dialled(heading, text)]),
    site.street && ["Street", site.street],
    site.offRoad >= 1 && ["From the road", lengthText(site.offRoad)],
    site.walk && ["Walk, there and back", durationText(site.walk)],
    visit?.turning?.[0] && ["Turning round on arrival", durationText(visit.turning[0])],
    visit?.turning?.[1] && ["Turning round to leave", durationText(visit.turning[1])],
    site.streetHours && ["At the door", windowsText({ windows: site.streetHours })],
    site.windows && !site.isCancelled && [site.windows.length > 1 ? "Windows" : "Window", windowsText(site)],
    site.maxLate && ["May be late by", durationText(site.maxLate)],
    site.latePrice && ["An hour late costs", number(site.latePrice, 2)],
    visit?.setup && ["Setup", durationText(visit.setup)],
    site.service && ["Service", durationText(site.service)],
    site.demand?.length && ["Demand", loadText(site.demand)],
    site.ready && ["Goods ready", timeText(site.ready)],
    site.pickup && ["Pickup", loadText(site.pickup)],
    visit?.load.length && ["Left on board", loadText(visit.load)],
    site.skills?.length && ["Needs", site.skills.join(", ")],
    site.vehicles && ["Only by", site.vehicles.join(", ")],
    site.position && ["Must be", `${site.position} on its route`],
    site.priority && ["Priority", number(site.priority)],
    typeof site.penalty === "number" && !site.shipment && ["Penalty if left out", number(site.penalty, 2)],
  );
  const navigate =
    site.navigation && el("a.rn-link", { href: site.navigation, target: "_blank", rel: "noreferrer" }, "Navigate");
  return [
    detailHeading(badge(lookOf(site, plan)), site.title, subtitle, ...steps),
    [
      unserved && section("Not served", chip(...UNSERVED_KINDS[unserved.kind]), el("p.rn-reason", {}, unserved.reason)),
      visit && visitTimes(visit),
      site.shipment && shipmentSection(site, plan),
      section("Details", navigate, details),
      site.isDepot && plan && reloadList(site, plan),
      visit &&
        section(
          "Legs",
          null,
          el(
            "div.rn-list",
            {},
            visit.route.legs.slice(visit.index, visit.index + 2).map((leg) => nearLegRow(leg, site)),
          ),
        ),
      others.length > 0 &&
        section(
          "Also here",
          null,
          longList(others, (other) => siteRow(other, other.id)),
        ),
    ],
  ];
}

/** Make a phone number a link that dials it. Only its digits enter the link. */
function dialled(heading, text) {
  const isNumber = /^\+?[\d\s().\/-]{6,}$/.test(text) && (text[0] === "+" || /phon|t[eé]l|mobil|handy/i.test(heading));
  return isNumber ? el("a.rn-link", { href: `tel:${text.replace(/\(0\)|[^+\d]/g, "")}` }, text) : text;
}

function shipmentSection(site, plan) {
  const { id, pickup, delivery, amount, maxRide } = site.shipment;
  const [from, to] = [pickup, delivery].map((end) => plan?.visitOf.get(end));
  const other = site === pickup ? to : from;
  const role = [site === pickup ? "Delivery" : "Pickup", other && `at ${timeText(other.start)}`];
  return section(
    "Shipment",
    null,
    el("div.rn-list", {}, siteRow(site.partner, role.filter(Boolean).join(" "))),
    facts(
      ["Id", id],
      amount.length && ["Amount", loadText(amount)],
      from && to && to.start >= from.end && ["Rides for", durationText(to.start - from.end)],
      maxRide !== null && ["May ride for", durationText(maxRide)],
      site.penalty !== null && ["Penalty if left out", number(2 * site.penalty, 2)],
    ),
  );
}

/** The reloads at a depot in order of time, which shows when vehicles meet at its dock. */
function reloadList(depot, plan) {
  const reloads = plan.routes.flatMap((route) => route.visits.filter((visit) => visit.stop === depot));
  const row = ({ route, trip, start, end }) =>
    el(
      "button.rn-row",
      { onclick: () => openRoute(route) },
      badge({ kind: "swatch", colour: route.colour }),
      el("b", {}, `${route.name}, trip ${trip + 1}`),
      el("span.rn-aside", {}, spanText([start, end])),
    );
  reloads.sort((one, other) => one.start - other.start);
  return reloads.length > 0 && section(counted(reloads.length, "reload"), null, longList(reloads, row));
}

function nearLegRow(leg, site) {
  const title = leg.target === site ? `From ${leg.origin.title}` : `To ${leg.target.title}`;
  const measures = el("small.rn-aside", {}, legText(leg));
  return el(
    "button.rn-row",
    { onclick: () => openLeg(leg) },
    el("span.rn-text", {}, el("span.rn-line", {}, el("b", {}, title), measures)),
  );
}

function visitTimes(visit) {
  const timeline = createTimeline([visit.route.departure, visit.route.end, ...windowTimes([visit.stop])]);
  const notes = [
    visit.wait >= 0.5 && `Waits ${durationText(visit.wait)}.`,
    ...[...visit.before, ...visit.after].map((rest) => `Break ${spanText(rest)}.`),
    visit.late > 0 && `Served ${durationText(visit.late)} after its window closes.`,
    !visit.late &&
      visit.slack !== null &&
      `Service starts ${durationText(Math.max(visit.slack, 0))} before the window closes.`,
  ];
  const times = [
    ["Arrives", visit.arrival],
    ["Starts", visit.start],
    ["Leaves", visit.leaves],
  ];
  return el(
    "section.rn-section.rn-visit",
    { style: { "--colour": visit.route.colour } },
    figures(...times.map(([label, time]) => [label, clockText(time, { precise: true })])),
    timeline.axis(),
    timeline.ofVisit(visit),
    notes.some(Boolean) && el("p.rn-note", {}, notes.filter(Boolean).join(" ")),
  );
}
