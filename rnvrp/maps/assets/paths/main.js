// The page of every alternative between two points.

const lines = unpackLines(data.lines);
data.ends.forEach((end) => (end.at = unwrapped(end.at)));
const paths = data.paths.map((path, index) => ({
  ...path,
  line: lines[path.line],
  // From blue for the shortest, through purple, to orange for the fastest.
  colour: `hsl(${218 + (168 * index) / Math.max(data.paths.length - 1, 1)} 74% 46%)`,
}));
const home = boundsOf(
  lines,
  data.ends.map((end) => end.at),
);
const shell = createShell(home, lines);

const front = paths.length > 1 && frontPlot(paths);
const day = data.departures && dayPlot(paths, data.departures, data.departure);
const streets = el("div");
const choices = createChoices(paths, 0, [front, day].filter(Boolean), (index) => {
  layer.redraw();
  showStreets(index);
});
const layer = new CanvasLayer("routes", 390, choices.paint).addTo(map);
watchPointer((position) => choices.targetAt(layer.view.pointAt(position)));
createPins().show(data.ends.map(({ at, name }, index) => ({ at, title: name, label: "AB"[index], colour: "#1c2430" })));

function showStreets(index) {
  const taken = paths[index].streets;
  fill(streets, [taken.some(([name]) => name) && section(`Streets of path ${index + 1}`, null, streetList(taken))]);
}

function tradeOff() {
  const [shortest, fastest] = [paths[0], paths.reduce((best, path) => (path.time < best.time ? path : best))];
  if (data.departures && data.departure === null)
    return "Each path is a best choice at some time of day. The times listed are the least that they take.";
  if (shortest === fastest) return "The shortest path is also the fastest.";
  const [saved, added] = [durationText(shortest.time - fastest.time), lengthText(fastest.length - shortest.length)];
  return `The fastest path takes ${saved} less than the shortest, and is ${added} longer.`;
}

const endRow = ({ name, detail }, index) =>
  el(
    "p.rn-end",
    {},
    badge({ colour: "#1c2430", label: "AB"[index] }),
    el("span.rn-line", {}, el("b", {}, name), el("small", {}, detail)),
  );
shell.show(
  el(
    "div.rn-title",
    {},
    pageTitle(data.title),
    data.departure !== null && chip(`Leaving at ${clockText(data.departure)}`),
  ),
  [
    el("section.rn-section", {}, data.ends.map(endRow), el("p.rn-note", {}, tradeOff())),
    front && section("Length against time", null, front.element),
    day && section("Through the day", null, day.element),
    section("Paths", null, choices.list),
    streets,
  ],
);
showStreets(0);
