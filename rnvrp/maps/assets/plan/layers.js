// What a plan draws on the map: its routes, and the pins of its stops.

/** Paint the routes that are switched on, and return the screen points of their legs. */
function paintRoutes(view, { plan, route: focus, pointed, trip, leg: opened, congestion }) {
  const routes = plan?.routes.filter((route) => !plan.hidden.has(route)) ?? [];
  const lit = pointed ?? focus;
  const width = data.geographic ? Math.min(Math.max(0.55 * (view.zoom - 9), 2), 5) : 2.25;
  // Each direction keeps to its own side of a street, and routes that share it run side by side.
  const side = data.geographic ? (data.driveOn === "left" ? -1 : 1) : 0;
  const shown = new Set(routes.map((route) => route.index));
  const part = (line, lane = 0) => {
    const shift = 0.55 * width + lane * (width + 0.75);
    return { points: view.pointsOf(line, 2 + shift), shift: side * shift };
  };
  const trace = (line) => shifted([part(line)]);
  const traceInLanes = ({ line, lanes, route }) =>
    lanes
      ? shifted(lanes.map(([others, index]) => part(lines[index], others.filter((other) => shown.has(other)).length)))
      : shifted([part(line, route.lane)]);
  const [drawn, arrows] = [[], []];
  // Arrows on a crowd of routes would hide them.
  const crowded = routes.filter((route) => route.legs.some((leg) => view.sees(leg.line))).length > 30;
  const inLanes = !crowded && !congestion && !focus && view.zoom >= 13.5;
  for (const route of routes.sort((one, other) => (one === lit) - (other === lit))) {
    const legs = route.legs.filter((leg) => view.sees(leg.line) && leg !== opened);
    const traced = legs.map((leg) => ({ leg, points: inLanes ? traceInLanes(leg) : trace(leg.line) }));
    drawn.push(...traced);
    const paintLegs = (some, style) => {
      if (!congestion)
        return view.stroke(
          some.map((item) => item.points),
          { ...style, colour: route.colour },
        );
      view.stroke(
        some.map((item) => item.points),
        { ...style, colour: "#fff" },
      );
      JAMS.forEach(({ colour }, level) => {
        const parts = some.flatMap(({ leg }) => leg.jams.filter((jam) => jam[0] === level));
        view.stroke(
          parts.map((jam) => trace(lines[jam[1]])),
          { ...style, casing: null, colour },
        );
      });
    };
    if (opened || (lit && route !== lit)) {
      paintLegs(traced, { width: 0.75 * width, alpha: route === lit ? 0.3 : 0.16 });
    } else {
      const others = traced.filter(({ leg }) => trip !== null && leg.trip !== trip);
      const wanted = traced.filter((item) => !others.includes(item));
      const points = wanted.map((item) => item.points);
      paintLegs(others, { width: 0.75 * width, alpha: 0.3 });
      paintLegs(wanted, { width: route === lit ? width + 1 : width, casing: "#fff", casingWidth: 1 });
      if (route === lit || !crowded)
        arrows.push([points, congestion ? INK : route.colour, width + (congestion ? 1 : 2.5)]);
    }
  }
  for (const style of arrows) view.arrows(...style);
  return drawn;
}

/** Join the open stop to the other end of its shipment. */
function paintShipment(view, { site }) {
  if (!site?.at || !site.partner?.at) return;
  view.link(view.pointAt(site.at), view.pointAt(site.partner.at), { colour: INK, width: 2, dash: [6, 6] });
}

function pinsOf({ plan, route: focus, trip, leg, site: selected }) {
  return sites.flatMap((site) => {
    const visit = plan?.visitOf.get(site);
    if (plan?.hidden.has(visit?.route) || (site.isCancelled && !visit)) return [];
    const inFocus = visit?.route === focus && (trip === null || visit.trip === trip);
    const wanted = leg ? site === leg.origin || site === leg.target : !focus || inFocus || site.isDepot;
    const { at, road, title } = site;
    return {
      ...lookOf(site, plan),
      at,
      road,
      title,
      site,
      faded: !wanted,
      selected: site === selected,
      open: () => openSite(site),
    };
  });
}

/** The switch between route colours and congestion, with the key to the latter. */
function congestionSwitch(onChange) {
  const swatch = ({ name, colour }) => el("span", {}, el("i", { style: { background: colour } }), name);
  const key = el("div.rn-key", { hidden: "" }, JAMS.map(swatch));
  const buttons = ["Routes", "Congestion"].map((name, index) => {
    const onclick = () => {
      buttons.forEach((button, other) => button.setAttribute("aria-pressed", other === index));
      key.hidden = index === 0;
      onChange(index === 1);
    };
    return el("button", { "aria-pressed": index === 0, onclick }, name);
  });
  return el(
    "div.rn-card.rn-colouring",
    {},
    el("div.rn-segments", { role: "group", "aria-label": "Colour by" }, buttons),
    key,
  );
}
