// The board under the map: a column of stops for each route, between which they are dragged.

const KEYS_HELP = "Drag a stop, or press Shift and an arrow. Dropped on a heading, it goes where it fits best.";

function boardView() {
  const all = destinations();
  // Stops that wait for a route come first, where they are seen.
  const ordered = state.plan.unserved.length ? [all.at(-1), ...all.slice(0, -1)] : all;
  const board = el("div.pl-board", { "data-scroll": "board", onkeydown: moveOnBoard }, ordered.map(column));
  // Each column is one stop of the Tab key, and the arrows move within it.
  for (const list of board.querySelectorAll(".pl-calls")) list.querySelector(".pl-stop")?.removeAttribute("tabindex");
  return [board, el("p.pl-help", { id: "board-help" }, KEYS_HELP)];
}

function column(destination) {
  const { name, route } = destination;
  const waiting = route === null ? state.plan.unserved.map(({ stop }) => stopCard(stop)) : [];
  const calls = route ? route.visits.map(callCards) : waiting;
  const node = el(
    calls.length || route ? "section.pl-column" : "section.pl-column.pl-spare",
    { "aria-label": name, style: { "--colour": route?.colour ?? NEUTRAL } },
    route
      ? routeHead(route)
      : el("header", {}, el("b", {}, name), waiting.length > 0 && chip(number(waiting.length), "bad")),
    el(
      "div.pl-calls",
      { "data-scroll": name, tabindex: -1 },
      calls.length ? calls : el("small", {}, "Drop a stop here"),
    ),
  );
  node.classList.toggle("pl-locked", Boolean(route) && isLocked(route));
  return Object.assign(node, { destination });
}

function routeHead(route) {
  const locked = isLocked(route);
  const lock = iconButton(locked ? "lock" : "unlocked", `Lock ${route.name}`, () => lockRoute(route));
  lock.setAttribute("aria-pressed", locked);
  lock.dataset.key = `lock ${route.index}`;
  const loads = route.load.map((amount, index) => {
    const room = route.capacity[index];
    const title = `Load: ${number(amount, 3)} of ${number(room ?? 0, 3)} ${data.dimensions[index] ?? ""}`;
    const bar = el(amount > room ? "i.pl-alarm" : "i", {
      style: { width: `${Math.min((100 * amount) / room, 100)}%` },
    });
    return room > 0 && el("span.pl-load", { title, role: "img", "aria-label": title }, bar);
  });
  const broken = state.plan.violations.filter((fault) => fault.route === route.index);
  const faults = broken.filter((fault) => fault.stop === null);
  const open = { onclick: () => openRoute(route), "data-key": route.name, ...pointing(pointAtRoute, route) };
  const page = `Driver’s page of ${route.name}`;
  return el(
    "header",
    {},
    el("button", open, el("b", {}, route.name), data.fleet.length > 1 && el("small", {}, route.vehicle)),
    broken.length > 0 && chip(`${number(broken.length)} broken`, "bad"),
    lock,
    el("a.rn-icon-button", { ...driverLink(route), title: page, "aria-label": page }, icon("sheet")),
    el(
      "small.pl-sums",
      {},
      `${spanText([route.departure, route.end])} · ${lengthText(route.distance)} · costs ${number(route.cost)}`,
    ),
    loads,
    faults.map(({ text }) =>
      el(
        "small.pl-fault",
        {},
        text.replace(/^Route \d+: (.)/, (_, letter) => letter.toUpperCase()),
      ),
    ),
  );
}

function callCards(visit) {
  const pause = (text, time, attributes = {}) => el("p.pl-pause", attributes, el("span", {}, text), timeText(time));
  const rests = (breaks) => breaks.map(([start, end]) => pause(`Break, ${durationText(end - start)}`, start));
  const call = visit.stop.isDepot ? pause("Reload", visit.start, { "data-call": "" }) : stopCard(visit.stop, visit);
  return [rests(visit.before), call, rests(visit.after)];
}

function stopCard(site, visit) {
  const trouble = visit?.late ? `${durationText(visit.late, { rough: true })} late` : visit?.faults.map(faultWord)[0];
  const card = el(
    "button.pl-stop",
    {
      tabindex: -1,
      title: visit?.faults.map(({ text }) => text).join("\n") || state.plan.unservedOf.get(site)?.reason,
      "aria-describedby": "board-help",
      "aria-current": site === state.site || null,
      "data-key": `stop ${site.id}`,
      "data-call": "",
      onclick: () => openSite(site),
      onpointerdown: (event) => {
        // A finger elsewhere on the card is scrolling the list.
        const grips = event.button === 0 && (event.pointerType === "mouse" || event.target.closest(".rn-badge"));
        const face = () => [badge(lookOf(site, state.plan)), el("b", {}, site.title)];
        if (grips && canMove(site)) followDrag(event, face, (at) => moveTargetAt(site, at));
      },
    },
    badge(lookOf(site, state.plan)),
    el("b", {}, site.title),
    day.lockedStops.includes(site.id) && el("span", { role: "img", "aria-label": "Locked" }, icon("lock")),
    el("small", {}, trouble ?? (site.windows.length > 0 && windowAt(site, visit))),
    visit && el("time", {}, timeText(visit.start)),
  );
  card.classList.toggle("pl-bad", Boolean(trouble));
  card.classList.toggle("pl-past", Boolean(visit) && hasBegun(visit));
  return Object.assign(card, { site });
}

function faultWord({ kind }) {
  return (
    { margin: "in the margin", skills: "not equipped", capacity: "overloaded", vehicle: "wrong vehicle" }[kind] ?? kind
  );
}

/** Write, in short, the window that a stop is served in, or else its first. */
function windowAt({ windows }, visit) {
  const window = windows.findLast(([opens]) => opens <= visit?.start + 1) ?? windows[0];
  return spanText(window).replace(/:00/g, "");
}

/** Return what a stop that is dragged is over: a place on the board, another stop's pin, or a leg. */
function moveTargetAt(site, event) {
  const own = state.plan.visitOf.get(site);
  const at = (route, index, mark) => {
    const position = own?.route === route && own.index < index ? index - 1 : index;
    if (own?.route === route && own.index === position) return null;
    const before = route.visits[index - 1]?.stop.title;
    return {
      text: `${route.name}, ${before ? `after ${before}` : "first"}`,
      mark,
      drop: () => moveStop(site, { route, position }),
    };
  };
  const marking = (node, look) => (on) => node.classList.toggle(look, on);
  const under = document.elementFromPoint(event.clientX, event.clientY);
  const column = under?.closest(".pl-column");
  if (column) {
    const { route, name } = column.destination;
    if (route === null && !own) return null;
    const cards = [...column.querySelectorAll("[data-call]")];
    if (!route || !cards.length || under.closest("header")) {
      const text = route ? `${name}, where it fits best` : name;
      return { text, mark: marking(column, "pl-target"), drop: () => moveStop(site, column.destination) };
    }
    const index = cards.filter(
      (card) => card.getBoundingClientRect().top + card.offsetHeight / 2 < event.clientY,
    ).length;
    return at(route, index, cards[index] ? marking(cards[index], "pl-before") : marking(cards.at(-1), "pl-after"));
  }
  const position = positionUnder(event);
  if (!position) return null;
  const other = state.plan.visitOf.get(pinUnder(event)?.site);
  const leg = nearestLine(drawnLegs, routeLayer.view.pointAt(position), 2 * REACH)?.leg;
  const [route, index] = other ? [other.route, other.index + 1] : [leg?.route, leg?.index];
  return route ? at(route, index, (on) => pointAtRoute(on ? route : null)) : null;
}

function moveOnBoard(event) {
  const { target, key, shiftKey } = event;
  if (!target.site || event.ctrlKey || event.metaKey || event.altKey) return;
  if (key.toLowerCase() === "l") return lockStop(target.site);
  const [down, across] = [{ ArrowUp: -1, ArrowDown: 1 }[key], { ArrowLeft: -1, ArrowRight: 1 }[key]];
  if (!down && !across) return;
  event.preventDefault();
  const stopsOf = (node) => [...node.querySelectorAll(".pl-stop")];
  const own = target.closest(".pl-column");
  const row = stopsOf(own).indexOf(target);
  if (down) return shiftKey ? nudge(target.site, down) : stopsOf(own)[row + down]?.focus();
  // A stop passes over locked routes, and the focus over empty columns.
  const fits = (node) => (shiftKey ? !node.matches(".pl-locked") : stopsOf(node).length > 0);
  const columns = [...event.currentTarget.children].filter((node) => node === own || fits(node));
  const next = columns[columns.indexOf(own) + across];
  if (next && shiftKey) moveStop(target.site, next.destination);
  else if (next) (stopsOf(next)[row] ?? stopsOf(next).at(-1)).focus();
}
