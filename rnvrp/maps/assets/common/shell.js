// The frame of every page: a panel beside the map (below it on a phone), map buttons and credits.

/** Lay the page out round the map, and show `home`, the bounds of the `driven` lines and all else. */
function createShell(home, driven) {
  const header = el("header.rn-header");
  const body = el("div.rn-body");
  const panel = el("aside.rn-panel", { "data-size": "half" }, header, body);
  const stage = el("main.rn-stage");
  const container = map.getContainer();
  container.before(el("div.rn-page", {}, panel, stage));
  panel.prepend(sheetHandle(panel));
  stage.append(container);
  map.invalidateSize();

  const fit = (bounds, options = {}) => {
    if (!bounds.isValid()) return;
    const margin = Math.min(56, map.getSize().y / 10);
    // The buttons lie on the right.
    const padding = { paddingTopLeft: [margin, margin], paddingBottomRight: [Math.max(margin, 64), margin] };
    map.fitBounds(bounds, { ...padding, maxZoom: map.getMaxZoom() - 2, ...options });
  };
  if (data.geographic) {
    Object.assign(map.options, { minZoom: 2, maxZoom: 20 });
    L.control.scale({ imperial: false }).addTo(map);
  } else {
    const extent = Math.max(home.getNorth() - home.getSouth(), home.getEast() - home.getWest()) || 1;
    const zoom = Math.round(Math.log2(600 / extent));
    Object.assign(map.options, { minZoom: zoom - 4, maxZoom: zoom + 8 });
  }
  fit(home, { animate: false });

  // A page that loads hidden, as in a notebook, has no size to fit until later.
  let hidden = !container.clientHeight || !container.clientWidth;
  new ResizeObserver(() => {
    map.invalidateSize();
    if (hidden && container.clientHeight && container.clientWidth) {
      hidden = false;
      fit(home, { animate: false });
    }
  }).observe(container);

  const streets = addStreets(driven);
  const credit = el("div.rn-credit", {}, creditOf(data.credit));
  const zoomButtons = [
    iconButton("plus", "Zoom in", () => map.zoomIn()),
    iconButton("minus", "Zoom out", () => map.zoomOut()),
  ];
  const tools = el(
    "div.rn-tools",
    {},
    el("div.rn-card.rn-zoom", {}, zoomButtons),
    el(
      "div.rn-card",
      {},
      iconButton("fit", "Show everything", () => fit(home)),
      data.tiles && tileSwitch(stage, credit),
    ),
  );
  stage.append(tools, credit);

  /** Fill the panel. */
  function show(heading, content, scroll = 0) {
    const hadFocus = panel.contains(document.activeElement);
    fill(header, [heading]);
    fill(body, [content]);
    body.scrollTop = scroll;
    if (hadFocus) header.querySelector("h1").focus({ preventScroll: true });
    if (panel.dataset.size === "low") panel.dataset.size = "half";
  }
  return { stage, panel, body, streets, fit, show };
}

function pageTitle(...content) {
  return el("h1", { tabindex: -1 }, content);
}

/** The bar that raises and lowers the panel on a phone, by a swipe or a tap. */
function sheetHandle(panel) {
  const sizes = ["low", "half", "high"];
  let [startY, swipe] = [0, 0];
  const resize = () => {
    const now = sizes.indexOf(panel.dataset.size);
    panel.dataset.size = sizes[swipe ? Math.min(Math.max(now + swipe, 0), 2) : (now + 1) % 3];
    swipe = 0;
  };
  return el("button.rn-handle", {
    "aria-label": "Raise or lower the panel",
    onpointerdown: (event) => {
      [startY, swipe] = [event.clientY, 0];
      event.target.setPointerCapture(event.pointerId);
    },
    onpointerup: (event) => {
      swipe = Math.abs(startY - event.clientY) > 12 ? Math.sign(startY - event.clientY) : 0;
      resize();
    },
    // A click with no pointer comes from the keyboard.
    onclick: (event) => event.detail === 0 && resize(),
  });
}

function creditOf(text) {
  if (!text.includes("OpenStreetMap")) return text;
  return el("a", { href: "https://www.openstreetmap.org/copyright", target: "_blank", rel: "noopener" }, text);
}

/** The button for background tiles. They lie over the page's own streets, which show where tiles fail. */
function tileSwitch(stage, credit) {
  const tiles = L.tileLayer(data.tiles.url, { maxNativeZoom: 19, maxZoom: 20, className: "rn-tiles" });
  const notice = el("div.rn-notice", { role: "status" }, "Background tiles could not be loaded.");
  tiles.on("tileerror", () => map.hasLayer(tiles) && stage.append(notice));
  const button = iconButton("layers", "Background tiles (needs the internet)", () => {
    const on = !map.hasLayer(tiles);
    if (on) tiles.addTo(map);
    else tiles.remove();
    notice.remove();
    button.setAttribute("aria-pressed", on);
    const texts = [...new Set([data.credit, on && data.tiles.credit])].filter(Boolean);
    fill(
      credit,
      texts.map((text, index) => [index > 0 && " · ", creditOf(text)]),
    );
  });
  button.setAttribute("aria-pressed", false);
  return button;
}

/** Make what `targetAt(position)` finds answer to the mouse. A target has a `title` and may `open` and `point`. */
function watchPointer(targetAt) {
  const tooltip = L.tooltip({ direction: "top", offset: [0, -10], className: "rn-tooltip", opacity: 1 });
  let pointed = null;
  function point(target, position) {
    if (pointed?.point && pointed.point !== target?.point) pointed.point(false);
    target?.point?.(true);
    pointed = target;
    map.getContainer().classList.toggle("rn-pointing", Boolean(target));
    if (target) map.openTooltip(tooltip.setLatLng(position).setContent(el("span", {}, target.title)));
    else tooltip.remove();
  }
  if (matchMedia("(hover: hover)").matches) {
    map.on("mousemove", ({ latlng, originalEvent: { target, buttons } }) => {
      point(buttons || target.closest(".leaflet-marker-icon") ? null : targetAt(latlng), latlng);
    });
  }
  map.on("mouseout movestart", () => point(null));
  map.on("click", ({ latlng }) => {
    point(null);
    targetAt(latlng)?.open();
  });
}

/** How many pixels a click may miss by. */
const REACH = matchMedia("(pointer: coarse)").matches ? 18 : 9;
