// The page of a day: what is open, and what follows from each answer of the server.

const NOTHING_OPEN = { route: null, site: null, leg: null, tool: null, pointed: null, trip: null };
const state = { tab: null, plan: null, congestion: false, picking: null, retimed: null, ...NOTHING_OPEN };
const narrow = matchMedia("(max-width: 640px)");
const scrolls = new Map();
const drivenLines = [];
let polishTimer = 0;
let [day, drawnLegs, roadHours, changes] = [null, [], null, Promise.resolve()];

link(first);
const home = homeBounds();
const shell = createShell(home, drivenLines);
const dock = el("section.pl-dock", { "aria-label": "Table or routes" });
const work = el("div.pl-work");
const splitter = createSplitter();
shell.stage.replaceWith(work);
work.append(shell.stage, splitter);
shell.panel.before(bar);
shell.panel.parentNode.classList.add("pl-day");
document.body.append(messages);
const routeLayer = new CanvasLayer("routes", 390, (view) => {
  drawnLegs = search.sketch ? [] : paintRoutes(view, state);
  if (search.sketch) paintSketch(view);
  else paintShipment(view, state);
}).addTo(map);
const pins = createPins();

/** Make a view of the server's the page's own, and find again in it what was open. */
function link(view) {
  day = view;
  Object.assign(data, view.map);
  linkData();
  if (liesElsewhere()) blameTheRoads();
  const [plan] = data.plans;
  for (const route of plan?.routes ?? []) {
    route.lane = route.index % 3;
    for (const visit of route.visits) {
      visit.faults = plan.violations.filter((fault) => fault.route === route.index && sites[fault.stop] === visit.stop);
    }
  }
  drivenLines.splice(0, Infinity, ...(plan?.routes.flatMap((route) => route.legs.map((leg) => leg.line)) ?? []));
  const site = state.site && siteCalled(state.site.id);
  const route = state.route && (site ? plan?.visitOf.get(site)?.route : plan?.routes[state.route.index]);
  Object.assign(state, NOTHING_OPEN, { tool: state.tool, site: site ?? null, route: route ?? null });
  state.plan = state.tab === "plan" ? (plan ?? null) : null;
}

function siteCalled(id) {
  return sites.find((site) => site.id === id);
}

/** Show an answer of the server. If it is `quiet`, the panel is left alone, as someone is typing in it. */
async function take(view, { quiet = false } = {}) {
  if (view.roadsKey !== data.roadsKey) return location.reload();
  table = state.tab === "stops" ? await ask("GET", `${DAY}/data/table`) : null;
  link(view);
  roadHours?.remove();
  roadHours = addRoadHours(shell.stage);
  draw({ quiet });
  if (day.running) followTask();
  else retimeIfOutdated();
  awaitPolish();
}

/** A moved route is timed in haste, and then with care. Show that once it is there and nothing is in hand. */
function awaitPolish() {
  clearTimeout(polishTimer);
  if (!day.rough || day.running) return;
  const seen = day;
  polishTimer = setTimeout(async () => {
    const view = await ask("GET", `${DAY}/data/day`).catch(() => null);
    if (!view || day !== seen) return;
    const inHand = ".pl-dragging, .pl-waiting, :active, :popover-open, :is(input, select):focus";
    if (view.rough || !state.plan || state.tool || document.querySelector(inHand)) awaitPolish();
    else take(view);
  }, 1000);
}

/** Ask for a change once those before it are done, and tell whether it was made. A function gives its body then. */
function change(path, body, { method = "POST", query = {}, quiet = false } = {}) {
  const make = async () => {
    const given = typeof body === "function" ? body() : body;
    if (body && !given) return false;
    const address = `${DAY}/${path}?${new URLSearchParams({ ...query, revision: day.revision })}`;
    document.body.classList.add("pl-waiting");
    try {
      const view = await ask(method, address, given);
      tell(null);
      await take(view, { quiet });
      return true;
    } catch (error) {
      if (error.status === 409) await ask("GET", `${DAY}/data/day`).then(take, () => {});
      else drawDock();
      complain(error);
      return false;
    } finally {
      document.body.classList.remove("pl-waiting");
    }
  };
  return (changes = changes.then(make));
}

function retimeIfOutdated() {
  if (state.tab !== "plan" || !day.outdated || !day.ready || day.running || state.retimed === day.revision) return;
  state.retimed = day.revision;
  change("retime");
}

function draw({ quiet = false, scroll = shell.body.scrollTop } = {}) {
  keepingFocus(() => {
    drawBar();
    if (quiet) return document.querySelectorAll(".pl-notices").forEach((part) => fill(part, [ruleFaults()]));
    noteScrolls();
    const stops = () => (state.site ? placeView(state.site) : stopsTab());
    const view = day.running ? runningView : { stops, rules: rulesTab, plan: planTab }[state.tab];
    shell.show(...view());
    fillDock();
    shell.body.scrollTop = scroll;
  });
  drawMap();
}

function drawDock() {
  noteScrolls();
  keepingFocus(fillDock);
}

function noteScrolls() {
  for (const list of dock.querySelectorAll("[data-scroll]")) {
    if (list.isConnected) scrolls.set(list.dataset.scroll, [list.scrollLeft, list.scrollTop]);
  }
}

/** Put the table or the board under the map, or on a phone, in the panel. */
function fillDock() {
  const view = state.tab === "stops" ? tableView : state.plan && boardView;
  const crowded = narrow.matches && (state.site || state.route || state.tool || day.running);
  splitter.hidden = !view || narrow.matches;
  fill(dock, [view && !crowded && view()]);
  dock.inert = Boolean(day.running);
  if (!view || crowded) dock.remove();
  else if (!narrow.matches) work.append(dock);
  else if (state.plan) shell.body.children[1].after(dock);
  else shell.body.append(dock);
  for (const list of dock.querySelectorAll("[data-scroll]"))
    list.scrollTo(...(scrolls.get(list.dataset.scroll) ?? [0, 0]));
  map.invalidateSize();
}

function drawMap() {
  routeLayer.redraw();
  const look = ({ site }) => {
    if (!search.sketch || site.isDepot) return state.plan ? {} : { kind: undefined, ...rowLookOf(site) };
    return { kind: undefined, label: null, faded: false, colour: search.sketch.colourOf.get(site.id) ?? NEUTRAL };
  };
  pins.show(
    pinsOf(state).map((pin) => ({ ...pin, ...look(pin), selected: pin.selected || pin.site === state.pointed })),
  );
}

function pointAtRoute(route) {
  const pointed = redrawing || state.plan?.hidden.has(route) ? null : route;
  if (pointed === state.pointed) return;
  state.pointed = pointed;
  routeLayer.redraw();
}

function pointAtTrip(trip) {
  if (trip === state.trip) return;
  state.trip = trip;
  drawMap();
}

function pointAtSite(site) {
  state.pointed = site ?? null;
  drawMap();
  if (site) bringIntoView(site);
}

/** Pan to a site, unless it lies so far off that nothing else would be left to see. */
function bringIntoView({ at }) {
  if (at && [home, L.latLngBounds(data.extent)].some((bounds) => bounds.pad(2).contains(at))) {
    map.panInside(at, { padding: [60, 60] });
  }
}

function show(opened) {
  Object.assign(state, NOTHING_OPEN, opened);
  state.plan?.hidden.delete(state.route);
  pick(null);
  draw({ scroll: 0 });
}

async function openTab(tab) {
  await changes;
  if (tab === "stops") table ??= await ask("GET", `${DAY}/data/table`).catch(complain);
  const resized = tab !== state.tab;
  Object.assign(state, { tab, plan: tab === "plan" ? (data.plans[0] ?? null) : null });
  history.replaceState(null, "", `#${tab}`);
  show({});
  if (resized) showEverything();
  retimeIfOutdated();
}

function openRoute(route) {
  show({ route });
  shell.fit(routeBounds([route]));
}

function openSite(site) {
  if (state.tab === "rules" || day.running) return;
  show({ site, route: state.plan?.visitOf.get(site)?.route ?? null });
  bringIntoView(site);
  if (state.plan) dock.querySelector('[aria-current="true"]')?.scrollIntoView({ block: "nearest", inline: "nearest" });
  else if (state.tab === "stops" && site.row !== null) showCell(site.sheet, site.row, null, { focus: false });
}

function openLeg(leg) {
  show({ leg, route: leg.route });
  shell.fit(routeBounds([{ legs: [leg] }]));
}

function goBack() {
  const { route, site, leg, tool, picking } = state;
  if (picking) pick(null);
  else if (route && (site || leg)) show({ route });
  else if (route || site || tool) show({});
  if (route && !site && !leg && !picking) showEverything();
}

/** Have the next click on the map given to a function. With no words, do not. */
function pick(words, then) {
  if (words || state.picking) tell(words && `${words} Escape cancels.`);
  state.picking = words ? then : null;
  map.getContainer().classList.toggle("pl-picking", Boolean(words));
}

/** Return what the map should show. A stop that lies far beyond the roads does not count, unless all do. */
function homeBounds() {
  const roads = L.latLngBounds(data.extent);
  const known = sites.filter((site) => site.at);
  const near = known.filter((site) => site.road || roads.pad(0.3).contains(site.at));
  const positions = (near.length ? near : known).map((site) => site.at);
  return positions.length ? boundsOf(drivenLines, positions) : roads;
}

function showEverything() {
  shell.fit(Object.assign(home, homeBounds()), { animate: false });
}

/** The bar between the map and what is under it, which is dragged or moved with the arrows. */
function createSplitter() {
  const resize = (pixels) =>
    work.style.setProperty("--dock", `${Math.min(Math.max(pixels, 90), work.offsetHeight - 120)}px`);
  return el("div.pl-splitter", {
    role: "separator",
    tabindex: 0,
    "aria-label": "Height of the map",
    onpointerdown: ({ target, pointerId }) => target.setPointerCapture(pointerId),
    onpointermove: ({ target, pointerId, clientY }) =>
      target.hasPointerCapture(pointerId) && resize(innerHeight - clientY),
    onkeydown: ({ key }) => resize(dock.offsetHeight + ({ ArrowUp: 40, ArrowDown: -40 }[key] ?? 0)),
  });
}

watchPins();
watchPointer((position) => {
  const { picking } = state;
  if (picking) return { title: "Here", open: () => [pick(null), picking(position)] };
  const leg = !day.running && nearestLine(drawnLegs, routeLayer.view.pointAt(position), REACH)?.leg;
  const onLeg = leg && {
    title: `${leg.route.name}: ${leg.origin.title} → ${leg.target.title}`,
    open: () => openLeg(leg),
  };
  return pins.dotAt(position) || onLeg || roadHours?.targetAt(position);
});
document.addEventListener("keydown", (event) => {
  const { key, target, shiftKey } = event;
  if (key === "Escape" && !document.querySelector(":popover-open")) goBack();
  // While something is half typed, the keys undo that.
  const typing = target.matches("input") && target.value !== target.defaultValue;
  if (!(event.ctrlKey || event.metaKey) || typing || !["z", "y"].includes(key.toLowerCase())) return;
  event.preventDefault();
  goThroughHistory(shiftKey || key === "y" ? "redo" : "undo");
});
narrow.addEventListener("change", () => draw());
acceptDrops(replaceTable);

const asked = location.hash.slice(1);
roadHours = addRoadHours(shell.stage);
openTab(Object.hasOwn(TABS, asked) ? asked : data.plans.length || day.outdated || day.running ? "plan" : "stops");
if (day.running) followTask();
awaitPolish();
