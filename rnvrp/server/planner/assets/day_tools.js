// What happens to a day once it is planned: a street is closed, or the rest is planned again from some time.

function closuresView() {
  let block = null;
  const names = [...new Set(data.streets.texts)].filter(Boolean).sort((one, other) => one.localeCompare(other));
  const street = el("input.pl-input.pl-wide", {
    list: "streets",
    required: "",
    autocomplete: "off",
    oninput: () => choose(null),
  });
  const onlyBlock = el("input", { type: "checkbox" });
  const blockChoice = el("label.pl-check", { hidden: "" }, onlyBlock, "Only the block that was clicked");
  const [start, end] = ["from", "until"].map((word) =>
    el("input.pl-input", { type: "time", "aria-label": `Closed ${word}` }),
  );
  function choose(at) {
    block = at;
    [blockChoice.hidden, onlyBlock.checked] = [!at, Boolean(at)];
  }
  const pickStreet = (position) => {
    const found = streetAt(position);
    if (!found) return tell("There is no street there.");
    street.value = found.name || "Unnamed road";
    choose(found.at);
    start.focus();
  };
  const onsubmit = async (event) => {
    event.preventDefault();
    const closed = {
      street: street.value,
      at: onlyBlock.checked ? block : null,
      start: start.value || null,
      end: end.value || null,
    };
    if (await change("closures", [...day.closures, closed])) show({});
  };
  const row = (closed) => {
    const hours = closed.start || closed.end ? `${closed.start ?? "00:00"}–${closed.end ?? "24:00"}` : "all day";
    const reopen = () =>
      change(
        "closures",
        day.closures.filter((other) => other !== closed),
      );
    const words = el(
      "span.rn-text",
      {},
      el("b", {}, closed.street),
      el("small", {}, `${closed.at ? "One block" : "The whole street"}, ${hours}`),
    );
    return el("div.rn-row", {}, words, button("Open again", reopen, { "aria-label": `Open ${closed.street} again` }));
  };
  const form = el(
    "form.rn-section",
    { onsubmit },
    field("Street", street),
    el(
      "datalist",
      { id: "streets" },
      names.map((value) => el("option", { value })),
    ),
    blockChoice,
    field("Hours, if not all day", start, "–", end),
    buttons(
      button("Close it", null, { look: "main", type: "submit" }),
      button("Pick on the map", () => pick("Click the street to close.", pickStreet)),
    ),
    el(
      "p.rn-note",
      {},
      "The routes keep their stops and take other roads. If the day is under way, plan again afterwards.",
    ),
  );
  const closed = day.closures.length > 0 && section("Closed", null, el("div.rn-list", {}, day.closures.map(row)));
  return [detailHeading(null, "Close a street"), [form, closed]];
}

/** Return the name of the street at a position, and the nearest point that lies on it. */
function streetAt(position) {
  const { view } = routeLayer;
  const point = view.pointAt(position);
  const seen = shell.streets
    .filter((line) => view.sees(line))
    .map((line) => ({ line, points: view.pointsOf(line, 0) }));
  const found = nearestLine(seen, point, 2 * REACH);
  if (!found) return null;
  const ends = found.points.map((pair) => L.point(pair));
  const nearest = ends
    .slice(1)
    .map((to, index) => L.LineUtil.closestPointOnSegment(point, ends[index], to))
    .reduce((best, each) => (each.distanceTo(point) < best.distanceTo(point) ? each : best));
  const { lat, lng } = map.unproject(nearest.add(view.origin), view.zoom).wrap();
  return { name: found.line.name, at: [lat, lng] };
}

function planAgainView() {
  const now = el("input.pl-input", { type: "time", required: "", value: new Date().toTimeString().slice(0, 5) });
  const routes = state.plan?.routes.filter((route) => !route.ending) ?? [];
  const boxes = routes.map((route) => el("input", { type: "checkbox", value: route.index + 1 }));
  const onsubmit = async (event) => {
    event.preventDefault();
    const dropped = boxes.filter((box) => box.checked).map((box) => Number(box.value));
    if (await change("replan", { now: now.value, dropped })) show({});
  };
  const form = el(
    "form.rn-section",
    { onsubmit },
    el("p", {}, "What has begun by then stays, and goods on board stay on their vehicle. The rest is planned again."),
    field("Time", now),
    routes.map((route, index) => el("label.pl-check", {}, boxes[index], `${route.name} has dropped out`)),
    buttons(button("Plan again", null, { look: "main", type: "submit" })),
    el(
      "p.rn-note",
      {},
      "First add new orders under Stops, and untick those that are cancelled. A vehicle that is out can take a new delivery only if it may reload.",
    ),
  );
  return [detailHeading(null, "Plan again from a time"), form];
}
