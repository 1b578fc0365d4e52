// Lines: unpacking them from the page's data, and measuring them on the screen.

const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

/** The inverse of `pack_integers` in Python: five bits a character, and a sixth that says more follow. */
function unpackIntegers(text) {
  const digitOf = new Uint8Array(128);
  [...DIGITS].forEach((character, digit) => (digitOf[character.charCodeAt(0)] = digit));
  const values = [];
  let [value, weight] = [0, 1];
  for (let index = 0; index < text.length; index++) {
    const digit = digitOf[text.charCodeAt(index)];
    value += (digit & 31) * weight;
    weight *= 32;
    if (digit < 32) {
      values.push(value % 2 ? -(value + 1) / 2 : value / 2);
      [value, weight] = [0, 1];
    }
  }
  return values;
}

/** Where the roads cross longitude 180, count on eastwards past it, so that they stay in one piece. */
function unwrapped(position) {
  return data.acrossAntimeridian && position?.[1] < 0 ? [position[0], position[1] + 360] : position;
}

/** Return lines as x, y pairs in the pixels of zoom 0, each with its bounding box. */
function unpackLines({ sizes, steps }) {
  const moves = unpackIntegers(steps);
  let [index, north, east] = [0, 0, 0];
  return unpackIntegers(sizes).map((size) => {
    const line = { xy: new Float64Array(2 * size), left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
    for (let point = 0; point < size; point++) {
      north += moves[index++];
      east += moves[index++];
      const { x, y } = map.project(unwrapped([north * data.unit, east * data.unit]), 0);
      line.xy[2 * point] = x;
      line.xy[2 * point + 1] = y;
      line.left = Math.min(line.left, x);
      line.right = Math.max(line.right, x);
      line.top = Math.min(line.top, y);
      line.bottom = Math.max(line.bottom, y);
    }
    return line;
  });
}

/** Return the bounds of some lines and [lat, lon] positions. */
function boundsOf(lines, positions = []) {
  const corners = lines
    .filter((line) => line.xy.length)
    .flatMap((line) => [map.unproject([line.left, line.top], 0), map.unproject([line.right, line.bottom], 0)]);
  return L.latLngBounds([...corners, ...positions.filter(Boolean)]);
}

/** Join consecutive parts of a line, each with its screen `points` moved `shift` pixels to the right of travel. */
function shifted(parts) {
  const segments = parts
    .flatMap(({ points, shift }) =>
      points.slice(1).map((to, index) => ({ from: points[index], to, shift, way: heading(points[index], to) })),
    )
    .filter(({ way }) => way[0] || way[1]);
  const beside = ([x, y], { way, shift }) => [x - way[1] * shift, y + way[0] * shift];
  return segments.flatMap((segment, index) => {
    const [start, end, next] = [beside(segment.from, segment), beside(segment.to, segment), segments[index + 1]];
    if (!next) return index ? [end] : [start, end];
    const [[dx, dy], [nextDx, nextDy]] = [segment.way, next.way];
    const [sine, cosine] = [dx * nextDy - dy * nextDx, dx * nextDx + dy * nextDy];
    // At a corner the two shifted segments meet. Where they are nearly parallel, a short step joins them.
    const meet = cosine > -0.5 && (Math.abs(sine) > 0.4 || (segment.shift === next.shift && sine !== 0));
    const beyond = (segment.shift * cosine - next.shift) / sine;
    const joint = meet ? [[end[0] + dx * beyond, end[1] + dy * beyond]] : [end, beside(next.from, next)];
    return index ? joint : [start, ...joint];
  });
}

function heading([x, y], [toX, toY]) {
  const length = Math.hypot(toX - x, toY - y) || 1;
  return [(toX - x) / length, (toY - y) / length];
}

/** Return the item whose screen `points` pass nearest to a point, if any is within reach. Later ones win ties. */
function nearestLine(items, point, reach) {
  let nearest = null;
  for (const item of items) {
    for (let index = 1; index < item.points.length; index++) {
      const [from, to] = [item.points[index - 1], item.points[index]];
      const distance = L.LineUtil.pointToSegmentDistance(point, { x: from[0], y: from[1] }, { x: to[0], y: to[1] });
      if (distance <= reach + 0.01) [nearest, reach] = [item, distance];
    }
  }
  return nearest;
}
