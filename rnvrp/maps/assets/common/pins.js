// Pins for stops and depots. A pin is a labelled badge where there is room and a dot where there is none.
// Once few are in view, those that would overlap move aside on a short stalk, so that each can be clicked.

const FEW_PINS = 70;
const MANY_PINS = 350;

/** A pin has `at`, `colour` and `title`, and may have `label`, `road`, `open`, `kind`, `faded` and `selected`. */
function createPins() {
  let pins = [];
  let dots = [];
  const markers = new Map();
  const layer = new CanvasLayer("pins", 420, paint).addTo(map);

  function paint(view) {
    const inView = pins.map((pin) => ({ pin, point: view.pointAt(pin.at) })).filter(({ point }) => view.holds(point));
    const bounds = map.getBounds();
    const crowd = inView.filter(({ pin }) => !pin.faded && bounds.contains(pin.at)).length;
    const closeUp = view.zoom >= map.getMaxZoom() - 1;
    const roomy = crowd <= FEW_PINS || closeUp;
    const room = createRoom(roomy ? 24 : crowd <= 2 * FEW_PINS ? 22 : 28);
    const labelled = crowd <= MANY_PINS || closeUp;
    const wanted = inView.filter(({ pin }) => !pin.faded && (pin.selected || pin.kind || (pin.label && labelled)));
    const badges = new Map();
    // Every badge that fits where it belongs goes there before any other moves aside.
    for (const rings of [0, closeUp ? 12 : roomy ? 2 : 0]) {
      for (const { pin, point } of wanted.filter(({ pin }) => !badges.has(pin))) {
        const spot = room.take(point, pin.kind ? Math.max(rings, 1) : rings);
        if (spot) badges.set(pin, spot.subtract(point));
      }
    }
    for (const { pin, point } of inView.filter(({ pin }) => !pin.faded)) {
      if (pin.road) tether(view, pin, point);
      if (badges.has(pin)) stalk(view, pin, point, point.add(badges.get(pin)));
    }
    dots = inView.filter(({ pin }) => !badges.has(pin));
    for (const { pin, point } of [...dots].reverse()) {
      view.dot(point, pin.faded || crowd > MANY_PINS ? 2.75 : 3.75, pin.colour, pin.faded ? 0.3 : 1);
    }
    placeBadges(badges);
  }

  function placeBadges(badges) {
    for (const [pin, marker] of markers) {
      if (badges.has(pin)) continue;
      marker.remove();
      markers.delete(pin);
    }
    for (const [pin, offset] of badges) {
      if (!markers.has(pin)) markers.set(pin, markerOf(pin).addTo(map));
      Object.assign(markers.get(pin).getElement().firstChild.style, { left: `${offset.x}px`, top: `${offset.y}px` });
    }
  }

  return {
    show(list) {
      const urgency = (pin) => (pin.selected ? 0 : pin.kind === "depot" ? 1 : pin.faded ? 4 : pin.kind ? 2 : 3);
      pins = list.filter((pin) => pin.at).sort((one, other) => urgency(one) - urgency(other));
      layer.redraw();
    },

    /** Return the pin whose dot is nearest to a position, if one is within reach. */
    dotAt(position) {
      const point = layer.view.pointAt(position);
      let [nearest, reach] = [null, REACH - 2];
      for (const dot of dots) {
        const distance = dot.point.distanceTo(point);
        if (dot.pin.open && distance < reach) [nearest, reach] = [dot.pin, distance];
      }
      return nearest;
    },
  };
}

/** Join a pin to the point of the road where the vehicle stands. */
function tether(view, pin, point) {
  const road = view.pointAt(pin.road);
  if (road.distanceTo(point) < 13) return;
  view.link(point, road, { colour: pin.colour, width: 1.5, dash: [0.5, 4] });
}

/** Join a badge that has moved aside to where it belongs. */
function stalk(view, pin, point, spot) {
  if (spot.equals(point)) return;
  view.link(point, spot, { colour: pin.colour, width: 1.25 });
  view.dot(point, 2, pin.colour);
}

function markerOf(pin) {
  const face = badge(pin);
  face.title = pin.title;
  face.pin = pin;
  face.classList.toggle("rn-selected", Boolean(pin.selected));
  const icon = L.divIcon({ html: face, className: "rn-pin", iconSize: [0, 0] });
  const marker = L.marker(pin.at, { icon, keyboard: false, zIndexOffset: pin.selected ? 1000 : 0 });
  return pin.open ? marker.on("click", pin.open) : marker;
}

/** The face of a pin, as it also shows in the panel. */
function badge({ kind, colour, label }) {
  return el(
    `span.rn-badge.rn-${kind ?? "stop"}`,
    { style: { "--colour": colour } },
    kind === "depot" || kind === "rest" ? icon(kind) : label,
  );
}
