// Dragging with a mouse or a finger. The browser's own dragging knows neither fingers nor maps.

const DRAG_STARTS_AFTER = 5;

/**
 * Follow a pointer that has gone down. Once it has moved, `face()` goes with it, and `targetAt(event)` is asked
 * what it is over: nothing, or a `text` to show, with a function to `drop` there and perhaps one to `mark` it.
 */
function followDrag(down, face, targetAt, finish = () => {}) {
  const listening = new AbortController();
  const on = (name, listener) => addEventListener(name, listener, { signal: listening.signal, capture: true });
  const hint = el("small");
  let [ghost, target, last] = [null, null, down];

  function aim() {
    target?.mark?.(false);
    target = targetAt(last);
    target?.mark?.(true);
    hint.textContent = target?.text ?? "";
  }
  const scrolling = setInterval(() => ghost && scrollNearEdge(last) && aim(), 30);
  function end(dropped) {
    listening.abort();
    clearInterval(scrolling);
    target?.mark?.(false);
    finish();
    if (!ghost) return;
    ghost.remove();
    document.body.classList.remove("pl-dragging");
    // The click that follows a drag is no click.
    const swallow = (event) => event.stopPropagation();
    addEventListener("click", swallow, true);
    setTimeout(() => removeEventListener("click", swallow, true));
    if (dropped) target?.drop();
  }
  on("pointermove", (event) => {
    last = event;
    if (!ghost && Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) < DRAG_STARTS_AFTER) return;
    ghost ??= document.body.appendChild(el("div.pl-ghost", {}, face(), hint));
    document.body.classList.add("pl-dragging");
    ghost.style.translate = `${event.clientX}px ${event.clientY}px`;
    aim();
  });
  on("pointerup", () => end(true));
  on("pointercancel", () => end(false));
  on("keydown", (event) => event.key === "Escape" && (event.stopPropagation(), end(false)));
}

/** Scroll the lists under a pointer that is near their edge, and tell whether any has moved. */
function scrollNearEdge({ clientX: x, clientY: y }) {
  const push = (at, low, high) => (at < low + 28 ? -10 : at > high - 28 ? 10 : 0);
  const lists = document.elementsFromPoint(x, y).filter((node) => node.matches(".pl-calls, .pl-board, .rn-body"));
  return lists.some((list) => {
    const [box, left, top] = [list.getBoundingClientRect(), list.scrollLeft, list.scrollTop];
    list.scrollBy(push(x, box.left, box.right), push(y, box.top, box.bottom));
    return list.scrollLeft !== left || list.scrollTop !== top;
  });
}

/** Return the position under a pointer, if that is over the map. */
function positionUnder(event) {
  const under = document.elementFromPoint(event.clientX, event.clientY);
  return map.getContainer().contains(under) ? map.mouseEventToLatLng(event) : null;
}

function pinUnder(event) {
  const position = positionUnder(event);
  const face = document.elementFromPoint(event.clientX, event.clientY)?.closest(".rn-pin .rn-badge");
  return position && (face?.pin ?? pins.dotAt(position));
}

/** Let pins be dragged: to where they belong under Stops, and to another route under Plan. */
function watchPins() {
  const onDown = (event) => {
    const site = event.button === 0 && !day.running && !state.picking && pinUnder(event)?.site;
    // A finger on any other pin is moving the map.
    if (!site || (event.pointerType === "touch" && site !== state.site)) return;
    const planning = state.tab === "plan";
    if (planning && !(state.plan && canMove(site))) return;
    map.dragging.disable();
    const targetAt = (at) => (planning ? moveTargetAt(site, at) : placeTargetAt(site, at));
    const face = () => [badge(planning ? lookOf(site, state.plan) : rowLookOf(site)), el("b", {}, site.title)];
    followDrag(event, face, targetAt, () => map.dragging.enable());
  };
  map.getContainer().addEventListener("pointerdown", onDown, true);
}
