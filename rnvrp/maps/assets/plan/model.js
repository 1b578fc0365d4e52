// The page's data, linked up: routes know their colour, visits their stop, and legs their line and ends.

const INK = "#1c2430";
const ALARM = "#c81e1e";
const REST = "#f7c948";
const NEUTRAL = "#64748b";
// prettier-ignore
const PALETTE = [
  "#2563eb", "#e0571a", "#0b8f63", "#9333ea", "#d6246e", "#0e8aa8",
  "#a67c00", "#3b3f9e", "#5f8a10", "#8f4a21", "#b83db8", "#11655f",
];

// By the share of its free-flow speed that a vehicle keeps, as `JAM_LEVELS` in Python divides it.
const JAMS = [
  { name: "Free", colour: "#1a9c5b", tone: "good" },
  { name: "Slow", colour: "#e8a50c", tone: "warn" },
  { name: "Heavy", colour: "#e8590c", tone: "bad" },
  { name: "Jammed", colour: "#a3122a", tone: "bad" },
];

let lines, sites, brief;

/** Link up what `data` holds. Lines are numbered among the page's, or among their route's own if it has some. */
function linkData() {
  lines = unpackLines(data.lines);
  sites = [...data.stops, ...data.depots, ...data.cancelled];
  data.cancelled.forEach((stop) => (stop.isCancelled = true));
  data.depots.forEach((depot) => (depot.isDepot = true));
  for (const site of sites) {
    Object.assign(site, { at: unwrapped(site.at), road: unwrapped(site.road) });
    // A bare number would pass for the stop's place in its route.
    site.title = site.name || (/^\d+$/.test(site.id) ? `${site.isDepot ? "Depot" : "Stop"} #${site.id}` : site.id);
  }
  for (const shipment of data.shipments) {
    Object.assign(shipment, { pickup: sites[shipment.pickup], delivery: sites[shipment.delivery] });
    Object.assign(shipment.pickup, { shipment, partner: shipment.delivery });
    Object.assign(shipment.delivery, { shipment, partner: shipment.pickup });
  }
  data.plans.forEach(linkPlan);
  // Where all is over within the hour, minutes are too coarse.
  brief =
    data.plans.every((plan) => plan.routes.every((route) => route.end < 3600)) &&
    windowTimes(data.stops).every((time) => time < 3600);
}

function linkPlan(plan) {
  plan.visitOf = new Map();
  plan.hidden = new Set();
  plan.unserved.forEach((entry) => (entry.stop = sites[entry.stop]));
  plan.unservedOf = new Map(plan.unserved.map((entry) => [entry.stop, entry]));
  for (const route of plan.routes) {
    Object.assign(route, { name: `Route ${route.index + 1}`, colour: routeColour(route.index) });
    // Reloads are visits too. Only stops are numbered, as on the drivers' sheets.
    route.stops = [];
    let trip = 0;
    route.visits.forEach((visit, index) => {
      const stop = sites[visit.stop];
      const leaves = visit.after.at(-1)?.[1] ?? visit.end;
      Object.assign(visit, { route, index, stop, leaves, trip: stop.isDepot ? ++trip : trip });
      if (!stop.isDepot) plan.visitOf.set(stop, visit);
      if (!stop.isDepot && !stop.isCancelled) visit.number = route.stops.push(visit);
    });
    const own = route.lines ? unpackLines(route.lines) : lines;
    route.legs.forEach((leg, index) => {
      Object.assign(leg, { route, index, line: own[leg.line], origin: sites[leg.origin], target: sites[leg.target] });
      leg.trip = route.visits[index - 1]?.trip ?? 0;
    });
  }
}

function routeColour(index) {
  return PALETTE[index] ?? `hsl(${(index * 137.508) % 360} ${55 + 10 * (index % 3)}% ${34 + 7 * (index % 2)}%)`;
}

function timeText(seconds) {
  return clockText(seconds, { precise: brief && data.geographic });
}

/** Write a window or a shift. One that never closes has null for its end. */
function spanText([opens, closes]) {
  return closes === null ? `from ${timeText(opens)}` : `${timeText(opens)}–${timeText(closes)}`;
}

/** Return how a site looks under a plan, on the map and in the panel. */
function lookOf(site, plan) {
  if (site.isDepot) return { kind: "depot", colour: INK };
  if (site.isCancelled) return { kind: "unserved", colour: NEUTRAL, label: "×" };
  const visit = plan?.visitOf.get(site);
  if (visit)
    return {
      kind: visit.late || visit.faults?.length ? "late" : undefined,
      colour: visit.route.colour,
      label: visit.number,
    };
  if (!plan) return { colour: PALETTE[0], label: data.stops.length < 1000 && data.stops.indexOf(site) + 1 };
  return {
    kind: "unserved",
    colour: site.penalty === null ? ALARM : NEUTRAL,
    label: site.penalty === null ? "!" : "–",
  };
}

function routeBounds(routes) {
  const legs = routes.flatMap((route) => route.legs);
  return boundsOf(
    legs.map((leg) => leg.line),
    legs.flatMap((leg) => [leg.origin.at, leg.target.at]),
  );
}

/** Say what would go wrong first if a leg took `time`, with the rest of its route driven as it is. */
function consequenceOf(leg, time) {
  const { route } = leg;
  let clock = leg.departure + time;
  const rest = ([start, end]) => (clock = Math.max(clock, start) + end - start);
  for (const visit of route.visits.slice(leg.index)) {
    const { windows = [], grace = 0, title } = visit.stop;
    clock += visit.setup;
    visit.before.forEach(rest);
    const open = windows.find(([, closes]) => closes === null || clock <= closes + grace + 0.005);
    if (windows.length && !open) return `Would reach ${title} ${durationText(clock - windows.at(-1)[1])} late`;
    // Under traffic, later legs would take other times, which the page does not hold.
    if (data.traffic) return null;
    clock = Math.max(clock, open?.[0] ?? 0, visit.start) + visit.end - visit.start;
    visit.after.forEach(rest);
    clock += route.legs[visit.index + 1]?.time ?? 0;
  }
  const over = clock - (route.shift[1] ?? Infinity);
  return over > 0.005 ? `Would end the shift ${durationText(over)} late` : null;
}
