// While a worker is busy with the day: its progress, the best plan so far, and the buttons that end it.

const SEARCH_LENGTHS = [5, 15, 60, 300];
const POLL_MILLISECONDS = 300;

const search = { seconds: null, costs: [], sketch: null, following: false, began: 0 };

function searchSeconds() {
  return search.seconds ?? SEARCH_LENGTHS[[80, 250].filter((size) => data.stops.length > size).length];
}

function searchLength() {
  const lengths = [...new Set(SEARCH_LENGTHS.map((seconds) => Math.min(seconds, data.mostSeconds)))];
  const onchange = (event) => {
    event.stopPropagation();
    search.seconds = Number(event.target.value);
  };
  const choices = lengths.map((seconds) => [seconds, `Search for ${durationText(seconds)}`]);
  return menu(choices, Math.min(searchSeconds(), data.mostSeconds), { "aria-label": "How long to search", onchange });
}

async function startSearch({ improve }) {
  if (await change("search", { seconds: searchSeconds(), improve })) openTab("plan");
}

/** Follow the day's task to its end, and then show what it has made. A server that restarts is waited for. */
async function followTask() {
  if (search.following) return;
  Object.assign(search, { following: true, costs: [], sketch: null, began: performance.now() });
  const { label } = day.running;
  const before = data.plans[0];
  const revision = day.revision;
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
    try {
      const running = await ask("GET", `${DAY}/running`);
      const view = running ? null : await ask("GET", `${DAY}/data/day`);
      if (view && !view.running) {
        Object.assign(search, { following: false, sketch: null });
        tell(null);
        await take(view);
        break;
      }
      showProgress(running ?? view.running);
    } catch (error) {
      complain(error);
    }
  }
  if (!before || !home.contains(homeBounds())) showEverything();
  const plan = data.plans[0];
  if (day.failure) tell(day.failure, { error: true });
  else if (day.revision === revision) tell("Nothing has changed.");
  else if (!plan) tell(`Done: ${label.toLowerCase()}.`);
  else {
    const gain = before ? ` (${signed(plan.cost - before.cost, (amount) => fixed(amount, 2))})` : "";
    tell(`${counted(plan.routes.length, "route")}, at a cost of ${fixed(plan.cost, 2)}${gain}.`);
  }
}

const progressParts = {
  stage: el("p", { role: "status" }),
  bar: el("progress.pl-progress", { "aria-label": "Progress" }),
  best: el("div.pl-best"),
};

function runningView() {
  const end = (order) => () => ask("POST", `${DAY}/running/${order}`).catch(complain);
  const searches = /^(Plan|Improve)/.test(day.running.label);
  showProgress(day.running);
  return [
    el("div.rn-title", {}, pageTitle(day.running.label), chip("Working")),
    el(
      "section.rn-section",
      {},
      Object.values(progressParts),
      buttons(
        searches && button("Stop and keep the best", end("stop"), { look: "main" }),
        button("Cancel", end("cancel")),
      ),
      el("p.rn-note", {}, "This goes on if the page is closed, and its result is saved."),
    ),
  ];
}

function showProgress({ stage, fraction, stopping, sketch }) {
  const text = stopping ? "Finishing" : stage;
  if (progressParts.stage.textContent !== text) progressParts.stage.textContent = text;
  if (fraction === null) progressParts.bar.removeAttribute("value");
  else progressParts.bar.value = fraction;
  if (sketch && sketch.cost !== search.sketch?.cost) takeSketch(sketch);
  if (!search.sketch) return fill(progressParts.best, []);
  const { cost, distance, routes, unserved, kept } = search.sketch;
  const sum = (key) => kept.reduce((total, route) => total + route[key], 0);
  search.costs.push([performance.now() - search.began, cost + sum("cost")]);
  fill(progressParts.best, [
    figures(
      ["Best so far", fixed(cost + sum("cost"), 2)],
      ["Distance", lengthText(distance + sum("distance"))],
      unserved ? ["Not placed", number(unserved)] : ["Routes", number(routes.length + kept.length)],
    ),
    costCurve(search.costs),
  ]);
}

function takeSketch(sketch) {
  const searched = new Set(sketch.routes.flat());
  const kept = state.plan?.routes.filter((route) => isLocked(route) && !searched.has(route.stops[0]?.stop.id)) ?? [];
  // A route keeps the colour that most of its stops had, so that the map does not flicker.
  const old =
    search.sketch?.colourOf ??
    new Map([...(state.plan?.visitOf ?? [])].map(([site, visit]) => [site.id, visit.route.colour]));
  const free = new Set(
    Array.from({ length: sketch.routes.length + kept.length + old.size }, (_, index) => routeColour(index)),
  );
  kept.forEach((route) => free.delete(route.colour));
  const colours = sketch.routes.map((ids) => {
    const votes = [...Map.groupBy(ids, (id) => old.get(id))].filter(([colour]) => free.has(colour));
    const colour = votes.sort((one, other) => other[1].length - one[1].length)[0]?.[0] ?? [...free][0];
    free.delete(colour);
    return colour;
  });
  const colourOf = new Map([
    ...sketch.routes.flatMap((ids, index) => ids.map((id) => [id, colours[index]])),
    ...kept.flatMap((route) => route.stops.map((visit) => [visit.stop.id, route.colour])),
  ]);
  const drawn = unpackLines(sketch.lines).map((line, index) => [line, colours[index]]);
  drawn.push(...kept.flatMap((route) => route.legs.map((leg) => [leg.line, route.colour])));
  search.sketch = { ...sketch, kept, colourOf, drawn };
  drawMap();
}

function paintSketch(view) {
  for (const [line, colour] of search.sketch.drawn)
    view.stroke([view.pointsOf(line, 2)], { colour, width: 3, alpha: 0.8 });
}

function costCurve(points) {
  const costs = points.map(([, cost]) => cost);
  const [low, high, first, last] = [Math.min(...costs), Math.max(...costs), points[0][0], points.at(-1)[0]];
  const at = ([time, cost]) =>
    `H${(300 * (time - first)) / (last - first || 1)}V${64 - (60 * (cost - low)) / (high - low || 1)}`;
  const path = svg("path", { d: `M0,${at(points[0]).split("V")[1]}${points.map(at).join("")}` });
  const label = `The cost has gone from ${fixed(costs[0], 2)} to ${fixed(costs.at(-1), 2)}`;
  return svg(
    "svg.pl-curve",
    { viewBox: "0 0 300 68", preserveAspectRatio: "none", role: "img", "aria-label": label },
    path,
  );
}
