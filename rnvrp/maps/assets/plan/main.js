// The page of a plan: what is open, and what follows from opening something else.

linkData();

const state = {
  plan: data.plans[0] ?? null,
  route: null,
  site: null,
  leg: null,
  pointed: null,
  trip: null,
  congestion: false,
};
let choices = null;
let drawnLegs = [];
const scrolls = new Map();

// A stop with no road near it may lie anywhere on Earth, so it does not set the first view.
const home = routeBounds(data.plans.flatMap((plan) => plan.routes));
sites.filter((site) => site.road).forEach((site) => home.extend(site.at));
if (!home.isValid()) sites.filter((site) => site.at).forEach((site) => home.extend(site.at));

const shell = createShell(
  home,
  data.plans.flatMap((plan) => plan.routes.flatMap((route) => route.legs.map((leg) => leg.line))),
);
const routeLayer = new CanvasLayer("routes", 390, (view) => {
  drawnLegs = paintRoutes(view, state);
  paintShipment(view, state);
  choices?.paint(view);
}).addTo(map);
const roadHours = addRoadHours(shell.stage);
const pins = createPins();

function drawMap() {
  routeLayer.redraw();
  pins.show(pinsOf(state));
}

function pointAtRoute(route) {
  const pointed = state.plan.hidden.has(route) ? null : route;
  if (pointed === state.pointed) return;
  state.pointed = pointed;
  routeLayer.redraw();
}

function pointAtTrip(trip) {
  if (trip === state.trip) return;
  state.trip = trip;
  drawMap();
}

/** Change what is open, and show it. Lists are found again where they were left. */
function show(changes) {
  const listOf = ({ route, site, leg }) => (site || leg ? null : (route ?? data));
  scrolls.set(listOf(state), shell.body.scrollTop).delete(null);
  Object.assign(state, { route: null, site: null, leg: null, pointed: null, trip: null }, changes);
  const { plan, route, site, leg } = state;
  plan?.hidden.delete(route);
  choices = leg && legChoices(leg, () => routeLayer.redraw());
  const view = leg ? legView(leg, choices) : site ? siteView(site, plan) : route ? routeView(route) : overview(plan);
  shell.show(...view, scrolls.get(listOf(state)));
  drawMap();
}

function openPlan(plan) {
  show({ plan });
  shell.body.querySelector("input:checked").focus({ preventScroll: true });
}

function openRoute(route) {
  show({ route });
  shell.fit(routeBounds([route]));
}

function openSite(site) {
  show({ site, route: state.plan?.visitOf.get(site)?.route ?? null });
  if (site.at && site.partner?.at) shell.fit(boundsOf([], [site.at, site.partner.at]));
  else if (site.at) map.panInside(site.at, { padding: [60, 60] });
}

function openLeg(leg) {
  show({ leg, route: leg.route });
  shell.fit(
    boundsOf(
      choices.paths.map((path) => path.line),
      [leg.origin.at, leg.target.at],
    ),
  );
}

function goBack() {
  const { route, site, leg } = state;
  if (route && leg) openRoute(route);
  else if (route && site) show({ route });
  else if (route || site) show({});
  if (route && !site && !leg) shell.fit(home);
}

watchPointer((position) => {
  const point = routeLayer.view.pointAt(position);
  const leg = nearestLine(drawnLegs, point, REACH)?.leg;
  const title = leg && `${leg.route.name}: ${leg.origin.title} → ${leg.target.title}`;
  const onLeg = leg && { title, open: () => openLeg(leg) };
  return choices?.targetAt(point) ?? pins.dotAt(position) ?? onLeg ?? roadHours.targetAt(position);
});
document.addEventListener("keydown", (event) => event.key === "Escape" && goBack());
if (data.traffic && state.plan) {
  const recolour = (congestion) => {
    state.congestion = congestion;
    routeLayer.redraw();
  };
  shell.stage.append(congestionSwitch(recolour));
}
show({});
