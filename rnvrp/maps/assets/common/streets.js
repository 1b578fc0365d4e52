// The background: streets by rank, or squared paper where the roads are a matrix.

// From motorways down to service roads: the width at zoom 15, and the zooms from which roads and names show.
const RANKS = [
  { width: 5.5, from: -Infinity, named: 14, fill: "#fdf0d5", edge: "#dccba6" },
  { width: 4.8, from: -Infinity, named: 14.5, fill: "#fffaf0", edge: "#c9c3b3" },
  { width: 3.8, from: 9, named: 15, fill: "#fff", edge: "#c2c8cf" },
  { width: 2.4, from: 10.5, named: 16, fill: "#fff", edge: "#cdd2d8" },
  { width: 1.2, from: 13, named: 17, fill: "#fbfcfc", edge: "#d6dadf" },
];

/** Draw the streets. Their names keep clear of the `driven` lines. Return them, each with its `name`. */
function addStreets(driven) {
  const roads = RANKS.map(() => []);
  const [ranks, names] = [data.streets.ranks, data.streets.names].map(unpackIntegers);
  unpackLines(data.streets.lines).forEach((line, index) => {
    line.name = data.streets.texts[names[index]];
    roads[ranks[index]].push(line);
  });
  const paint = (view) => {
    if (data.geographic) paintStreets(view, roads, driven);
    else if (ranks.length) paintPlainRoads(view, roads);
    else paintSquares(view);
  };
  new CanvasLayer("streets", 150, paint).addTo(map);
  return roads.flat();
}

function paintStreets(view, roads, driven) {
  const layers = RANKS.map((rank, index) => {
    const seen = view.zoom >= rank.from ? roads[index].filter((line) => view.sees(line)) : [];
    const width = rank.width * 2 ** (0.62 * (view.zoom - 15));
    return { ...rank, width, seen, points: seen.map((line) => view.pointsOf(line, 1.5)) };
  });
  // Every edge goes under every fill, so that roads join at junctions. A thin road is its edge alone.
  const minorFirst = [...layers].reverse();
  const hollow = ({ width }) => width >= 1.7;
  for (const layer of minorFirst) {
    const width = hollow(layer) ? layer.width + 1.6 : Math.max(layer.width, 0.8);
    view.stroke(layer.points, { colour: layer.edge, width });
  }
  for (const { points, fill, width } of minorFirst.filter(hollow)) view.stroke(points, { colour: fill, width });
  const named = layers.filter((layer) => view.zoom >= layer.named);
  if (named.length) paintNames(view, named, driven);
}

function paintPlainRoads(view, roads) {
  roads.forEach((lines, rank) => {
    const points = lines.filter((line) => view.sees(line)).map((line) => view.pointsOf(line, 1.5));
    view.stroke(points, { colour: "#c9ced4", width: RANKS[rank].width / 2.2 });
  });
}

function paintSquares(view) {
  const { size, origin, scale } = view;
  const count = Math.max(size.x, size.y) / 70;
  const steps = (start) => ticks(start / scale, (start + Math.max(size.x, size.y)) / scale, count);
  const at = (start) => steps(start).map((value) => Math.round(value * scale - start) + 0.5);
  const style = { colour: "#dde1e6", width: 1 };
  at(origin.x).forEach((x) => view.link({ x, y: 0 }, { x, y: size.y }, style));
  at(origin.y).forEach((y) => view.link({ x: 0, y }, { x: size.x, y }, style));
}
