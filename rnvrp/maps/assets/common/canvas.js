// A canvas that covers the view, and the strokes drawn on it. One object for each street would not scale.

// prettier-ignore
const ARROWHEAD = [[1, 0], [-0.8, 0.85], [-0.45, 0], [-0.8, -0.85]];

/** What a painter sees: a canvas, and where the lines of the map fall on it. */
class View {
  constructor(context, origin, size, zoom) {
    Object.assign(this, { context, origin, size, zoom, scale: 2 ** zoom, arrowRoom: createRoom(26) });
  }

  sees(line) {
    const { scale, origin, size } = this;
    if (line.right * scale < origin.x || line.left * scale > origin.x + size.x) return false;
    return line.bottom * scale >= origin.y && line.top * scale <= origin.y + size.y;
  }

  holds({ x, y }) {
    return x >= 0 && y >= 0 && x <= this.size.x && y <= this.size.y;
  }

  pointAt(position) {
    return map.project(position, this.zoom).subtract(this.origin);
  }

  /** Return the points of a line on the canvas, less those closer than `step` pixels to the one before. */
  pointsOf({ xy }, step) {
    const points = [];
    let [lastX, lastY] = [Infinity, Infinity];
    for (let index = 0; index < xy.length; index += 2) {
      const x = xy[index] * this.scale - this.origin.x;
      const y = xy[index + 1] * this.scale - this.origin.y;
      if (index + 2 < xy.length && Math.abs(x - lastX) + Math.abs(y - lastY) < step) continue;
      points.push([x, y]);
      [lastX, lastY] = [x, y];
    }
    return points;
  }

  /** Stroke lists of points, over a wider `casing` if one is given. */
  stroke(lines, { colour, width, casing = null, casingWidth = 1.25, alpha = 1, dash = [] }) {
    const path = new Path2D();
    for (const points of lines) points.forEach(([x, y], index) => (index ? path.lineTo(x, y) : path.moveTo(x, y)));
    const { context } = this;
    context.save();
    Object.assign(context, { globalAlpha: alpha, lineCap: "round", lineJoin: "round" });
    if (casing) {
      Object.assign(context, { strokeStyle: casing, lineWidth: width + 2 * casingWidth });
      context.stroke(path);
    }
    context.setLineDash(dash);
    Object.assign(context, { strokeStyle: colour, lineWidth: width });
    context.stroke(path);
    context.restore();
  }

  link(from, to, style) {
    this.stroke([[from, to].map(({ x, y }) => [x, y])], style);
  }

  /** Draw arrowheads evenly along each list of points that is long enough for one. */
  arrows(lines, colour, size, spacing = 130) {
    const { context } = this;
    context.save();
    Object.assign(context, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 1.5, lineJoin: "round" });
    for (const points of lines) {
      const lengths = points.slice(1).map(([x, y], index) => Math.hypot(x - points[index][0], y - points[index][1]));
      const total = lengths.reduce((sum, length) => sum + length, 0);
      if (total < 56) continue;
      const gap = total / Math.max(1, Math.round(total / spacing));
      let ahead = gap / 2;
      lengths.forEach((length, index) => {
        const [[x, y], [dx, dy]] = [points[index], heading(points[index], points[index + 1])];
        for (; ahead < length; ahead += gap) this.arrow({ x: x + dx * ahead, y: y + dy * ahead }, dx * size, dy * size);
        ahead -= length;
      });
    }
    context.restore();
  }

  arrow(point, dx, dy) {
    if (!this.holds(point) || !this.arrowRoom.take(L.point(point), 0)) return;
    const { context } = this;
    context.beginPath();
    for (const [along, across] of ARROWHEAD) {
      context.lineTo(point.x + along * dx - across * dy, point.y + along * dy + across * dx);
    }
    context.closePath();
    context.stroke();
    context.fill();
  }

  dot({ x, y }, radius, colour, alpha = 1) {
    const { context } = this;
    context.save();
    Object.assign(context, { globalAlpha: alpha, fillStyle: colour, strokeStyle: "#fff", lineWidth: 2.5 });
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.stroke();
    context.fill();
    context.restore();
  }
}

/** A layer that calls `paint(view)` whenever the map comes to rest, and is stretched while it zooms. */
const CanvasLayer = L.Layer.extend({
  initialize(name, zIndex, paint) {
    this.paint = paint;
    this.canvas = el(`canvas.rn-canvas.rn-${name}.leaflet-zoom-animated`);
    (map.getPane(`rn-${name}`) ?? map.createPane(`rn-${name}`)).style.zIndex = zIndex;
    this.options = { pane: `rn-${name}` };
  },

  onAdd() {
    this.getPane().append(this.canvas);
    this.redraw();
  },

  onRemove() {
    this.canvas.remove();
  },

  getEvents() {
    return {
      zoomanim: ({ center, zoom }) => this.stretch(center, zoom),
      zoom: () => this.stretch(map.getCenter(), map.getZoom()),
      moveend: () => {
        this.zooming = false;
        this.redraw();
      },
    };
  },

  stretch(center, zoom) {
    if (!this.view) return;
    this.zooming = true;
    const scale = map.getZoomScale(zoom, this.view.zoom);
    const middle = map.containerPointToLayerPoint(map.getSize().divideBy(2));
    const corner = this.view.origin.multiplyBy(scale).subtract(map.project(center, zoom)).add(middle);
    L.DomUtil.setTransform(this.canvas, corner, scale);
  },

  redraw() {
    if (this.zooming) return;
    const margin = map.getSize().multiplyBy(0.2).round();
    const size = map.getSize().add(margin).add(margin);
    const corner = map.containerPointToLayerPoint(margin.multiplyBy(-1)).round();
    const density = Math.min(window.devicePixelRatio, 2);
    Object.assign(this.canvas, { width: Math.round(size.x * density), height: Math.round(size.y * density) });
    Object.assign(this.canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    // Without 3D transforms, Leaflet sets a position in another way, which would leave the last stretch on.
    this.canvas.style.transform = "";
    L.DomUtil.setPosition(this.canvas, corner);
    const context = this.canvas.getContext("2d");
    context.scale(density, density);
    this.view = new View(context, corner.add(map.getPixelOrigin()), size, map.getZoom());
    this.paint(this.view);
  },
});

/** Hands out points that lie at least `gap` pixels apart. */
function createRoom(gap) {
  const squares = new Map();
  const keyOf = ({ x, y }, east = 0, south = 0) => `${Math.floor(x / gap) + east} ${Math.floor(y / gap) + south}`;
  const near = (point) =>
    [-1, 0, 1].flatMap((east) => [-1, 0, 1].flatMap((south) => squares.get(keyOf(point, east, south)) ?? []));
  return {
    /** Take a point, or else the first free one on up to `rings` circles round it. */
    take(point, rings) {
      for (let ring = 0; ring <= rings; ring++) {
        const count = Math.max(1, 12 * ring);
        for (let turn = 0; turn < count; turn++) {
          const angle = (2 * Math.PI * turn) / count;
          const spot = point.add([ring * gap * Math.cos(angle), -ring * gap * Math.sin(angle)]);
          if (near(spot).some((other) => other.distanceTo(spot) < gap - 0.5)) continue;
          squares.set(keyOf(spot), [...(squares.get(keyOf(spot)) ?? []), spot]);
          return spot;
        }
      }
      return null;
    },
  };
}
