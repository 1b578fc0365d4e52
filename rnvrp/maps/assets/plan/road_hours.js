// Roads that are closed during the shifts: a band under the routes, and a key to those in view.

const HOURS_COLOURS = ["#f59e0b", "#06b6d4", "#ec4899", "#84cc16", "#a78bfa", "#a16207"];
const MOST_IN_KEY = 6;

/** Draw the restricted roads, and return the means to find the one at a position, and to take them off. */
function addRoadHours(stage) {
  if (!data.roadHours.length) return { targetAt: () => null, remove() {} };
  let count = 0;
  const groups = data.roadHours.map((group) => ({
    ...group,
    colour: group.kind === "closed" ? ALARM : HOURS_COLOURS[count++ % HOURS_COLOURS.length],
  }));
  const key = el("div.rn-card.rn-key.rn-road-hours", { role: "note", "aria-label": "Closed roads" });
  stage.append(key);
  let drawn = [];
  const layer = new CanvasLayer("road-hours", 200, (view) => {
    const width = Math.min(Math.max(1.9 * (view.zoom - 11), 4), 14);
    drawn = groups.flatMap((group) => {
      const roads = group.lines
        .map((line, index) => ({ line: lines[line], title: `${group.names[index]}: ${group.text}`, group }))
        .filter(({ line }) => view.sees(line))
        .map((road) => ({ ...road, points: view.pointsOf(road.line, 1.5) }));
      const points = roads.map((road) => road.points);
      view.stroke(points, { colour: group.colour, width, alpha: 0.45 });
      if (group.kind !== "local") view.stroke(points, { colour: group.colour, width: 1.5, dash: [1, 5] });
      return roads;
    });
    const seen = groups.filter((group) => drawn.some((road) => road.group === group));
    const swatch = ({ colour, text }) => el("span", {}, el("i", { style: { background: colour } }), text);
    const more = seen.length > MOST_IN_KEY ? [el("span", {}, "Point at a road for its hours")] : [];
    key.replaceChildren(...seen.slice(0, MOST_IN_KEY).map(swatch), ...more);
    key.hidden = !seen.length;
  }).addTo(map);
  return {
    targetAt(position) {
      const road = nearestLine(drawn, layer.view.pointAt(position), REACH);
      return road && { title: road.title, open() {} };
    },
    remove: () => [key, layer].forEach((part) => part.remove()),
  };
}
