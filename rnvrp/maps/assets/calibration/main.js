// The page of a calibration: the speeds learned on a map, and how well they predict.

const TONES = { before: "#c2571a", after: "#2563eb", real: "#1c2430" };
const PACES = [
  { below: 15, name: "under 15", colour: "#9d174d" },
  { below: 25, name: "15–25", colour: "#e8590c" },
  { below: 35, name: "25–35", colour: "#e0b000" },
  { below: 60, name: "35–60", colour: "#2f9e6b" },
  { below: Infinity, name: "over 60 km/h", colour: "#1d5fbf" },
];

const lines = unpackLines(data.roads.lines);
const [drives, freeKmh, percents] = ["drives", "freeKmh", "percents"].map((key) => unpackIntegers(data.roads[key]));
const roads = unpackIntegers(data.roads.ofLine).map((road, index) => ({ road, line: lines[index], points: [] }));
const shell = createShell(L.latLngBounds(data.home.map(unwrapped)), lines);

const periodText = ([start, end]) =>
  data.periods.length > 1 ? `${clockText(start)}–${clockText(end % 86400)}` : "All day";
const NOON = 43200;
let period = data.periods.findIndex(([start, end]) => (NOON - start + 86400) % 86400 < end - start);
const percentOf = (road) => percents[road * data.periods.length + period];
const kmhOf = (road) => (freeKmh[road] * percentOf(road)) / 100;

const layer = new CanvasLayer("routes", 390, (view) => {
  const groups = PACES.map(() => []);
  for (const item of roads) {
    item.points = view.sees(item.line) ? view.pointsOf(item.line, 1.5) : [];
    groups[PACES.findIndex(({ below }) => kmhOf(item.road) < below)].push(item.points);
  }
  const width = Math.min(Math.max(view.zoom - 11, 1.5), 5);
  groups.forEach((group, index) => view.stroke(group, { colour: PACES[index].colour, width }));
}).addTo(map);

watchPointer((position) => {
  const road = nearestLine(roads, layer.view.pointAt(position), REACH)?.road;
  if (road === undefined) return null;
  const pace = `${number(kmhOf(road))} km/h, ${percentOf(road)}% of the empty road's speed`;
  const title = `${data.roads.names[road]}: ${pace} · ${counted(drives[road], "drive")}`;
  return { title, open: () => map.openTooltip(el("span", {}, title), position, { className: "rn-tooltip" }) };
});

function key(entries) {
  const swatch = ({ name, colour }) => el("span", {}, el("i", { style: { background: colour } }), name);
  return el("div.rn-key", {}, entries.map(swatch));
}

function periodSwitch() {
  const buttons = data.periods.map((span, index) => {
    const onclick = () => {
      period = index;
      buttons.forEach((button, other) => button.setAttribute("aria-pressed", other === index));
      layer.redraw();
    };
    return el("button", { "aria-pressed": index === period, onclick }, periodText(span));
  });
  return el(
    "div.rn-card.rn-colouring.rn-periods",
    {},
    el("div.rn-segments", { role: "group", "aria-label": "Period" }, buttons),
    key([...PACES, { name: "too few drives: the speed of its class", colour: "#cfd4db" }]),
  );
}

function table(head, rows) {
  const row = ([first, ...rest]) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, first),
      rest.map((cell) => el("td", {}, cell)),
    );
  const heading = head.map((text) => el("th", { scope: "col" }, text));
  const content = [el("thead", {}, el("tr", {}, heading)), el("tbody", {}, rows.map(row))];
  return el("div.rn-wide", {}, el("table.rn-numbers", {}, content));
}

const marginText = ({ margin }) => (margin ? durationText(Math.ceil(margin / 10) * 10) : "none");

function errors() {
  const row = (label, write) => [label, write(data.before), write(data.after)];
  const median = ({ median_error: error }) =>
    Math.abs(error) < 0.005 ? "0%" : `${number(100 * Math.abs(error))}% too ${error < 0 ? "short" : "long"}`;
  return [
    table(
      ["", "Empty roads", "Learned"],
      [
        row("Mean error", ({ mean_error: error }) => percentText(error)),
        row("Median drive", median),
        row("Margin for 9 in 10", marginText),
      ],
    ),
    el(
      "p.rn-note",
      {},
      `On ${counted(data.tested, "drive")}, each predicted by a fit that had not seen it. With the margin added to a ` +
        "drive, 9 arrivals in 10 were on time. Delays add up along a route, so many drives in a row need more.",
    ),
  ];
}

const through = (points) => points.map((point) => point.map((value) => value.toFixed(1))).join(" ");

/** Real against predicted times. Drives of like prediction are one point, with a band for 8 in 10 of them. */
function predictionPlot() {
  const axis = (title, values) => ({ values: [0, ...values], unit: 60, margin: 0.04, title: `${title} (min)` });
  const bands = [...data.before.bands, ...data.after.bands];
  const predictions = bands.map(([predicted]) => predicted);
  const { element, x, y } = plotFrame(
    "Real against predicted times",
    axis("Predicted", predictions),
    axis("Real", bands.flat()),
  );
  const longest = Math.max(...predictions);
  element.append(svg("line.rn-now", { x1: x(0), y1: y(0), x2: x(longest), y2: y(longest) }));
  for (const name of ["before", "after"]) {
    const along = (column) => data[name].bands.map((band) => [x(band[0]), y(band[column])]);
    element.append(
      svg(
        "g.rn-series",
        { style: { "--colour": TONES[name] } },
        svg("polygon", { points: through([...along(1), ...along(3).reverse()]) }),
        svg("polyline", { points: through(along(2)) }),
        along(2).map(([cx, cy]) => svg("circle", { cx, cy, r: 2.5 })),
      ),
    );
  }
  const note = "Each point is the median of many drives, and the band holds 8 in 10. On the dashes, times come true.";
  const names = [
    { name: "Empty roads", colour: TONES.before },
    { name: "Learned", colour: TONES.after },
  ];
  return [element, key(names), el("p.rn-note", {}, note)];
}

/** The mean speed of the drives in each hour. A line breaks at an hour with too few. */
function speedPlot() {
  const across = { values: [0, 86399], clock: true, margin: 0, title: "Time of day" };
  const upward = { values: [0, ...data.hours.flatMap(([, ...kmh]) => kmh)], margin: 0.04, title: "Mean speed (km/h)" };
  const { element, x, y } = plotFrame("Speed through the day", across, upward);
  const series = [
    { name: "Empty roads", colour: TONES.before, column: 2 },
    { name: "Learned", colour: TONES.after, column: 3 },
    { name: "Real", colour: TONES.real, column: 1 },
  ];
  for (const { colour, column } of series) {
    const points = data.hours.map((row) => [x(3600 * (row[0] + 0.5)), y(row[column])]);
    const joined = (index) => data.hours[index - 1]?.[0] === data.hours[index][0] - 1;
    element.append(
      svg(
        "g.rn-series",
        { style: { "--colour": colour } },
        svg("path", { d: points.map((point, index) => (joined(index) ? "L" : "M") + through([point])).join("") }),
        points.map(([cx, cy]) => svg("circle", { cx, cy, r: 1.75 })),
      ),
    );
  }
  const note = "Hours with too few drives are blank, and take the speeds of a period next to them.";
  return [element, key(series), data.hours.length < 24 && el("p.rn-note", {}, note)];
}

function classTable() {
  const named = data.classes.filter(({ kmh }) => kmh);
  const head = ["From", ...data.periods.map(([start]) => clockText(start))];
  const row = ({ name, factors, kmh }) => [name.replaceAll("_", " "), ...factors.map((factor) => number(factor * kmh))];
  return named.length > 0 && section("Typical km/h, with junctions", null, table(head, named.map(row)));
}

const sentence = (text) => text[0].toUpperCase() + text.slice(1);
const basis = data.fromLegs
  ? "Only the ends of each leg are known, so the roads shown are the likely ones, and each has the speed of its class."
  : `${counted(data.singleRoads, "road")} with speeds of their own. A road is coloured only if several drives passed it.`;
shell.stage.append(periodSwitch());
shell.show(el("div.rn-title", {}, pageTitle(data.title), chip(counted(data.drives, "drive"))), [
  section("Error before and after", null, errors()),
  section("Predicted against real", null, predictionPlot()),
  data.hours.length > 0 && section("Speed through the day", null, speedPlot()),
  classTable(),
  section("On the map", null, el("p.rn-note", {}, basis)),
  data.passedOver.length > 0 &&
    section(
      "Passed over",
      null,
      table(
        [],
        data.passedOver.map(([cause, count]) => [sentence(cause), number(count)]),
      ),
    ),
]);
