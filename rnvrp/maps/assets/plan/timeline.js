// Timelines: windows, driving, waiting, service, reloads and breaks as bars on a shared axis.

/** Return the makers of bars for an axis that spans some times. */
function createTimeline(times) {
  const first = times.reduce((a, b) => Math.min(a, b), Infinity);
  const last = times.reduce((a, b) => Math.max(a, b), first + (data.geographic ? 600 : 1));
  const [low, high] = [first - 0.04 * (last - first), last + 0.04 * (last - first)];
  const share = (time) => Math.min(Math.max((time - low) / (high - low), 0), 1);
  const percent = (value) => `${(100 * value).toFixed(3)}%`;
  const marks = ticks(Math.max(low, 0), high, 6, { clock: true });

  function bar(kind, from, to, colour) {
    if (to < low || from > high || (to <= from && !["service", "reload", "window"].includes(kind))) return null;
    const style = { left: percent(share(from)), width: percent(share(to) - share(from)) };
    return el(`i.rn-bar-${kind}`, { style: colour ? { ...style, "--colour": colour } : style });
  }
  const windows = (stop) =>
    (stop.windows.length ? stop.windows : [[low, high]]).map(([opens, closes]) => bar("window", opens, closes ?? high));
  const driving = (leg) => bar("drive", leg.departure, leg.departure + leg.time);
  const rests = (breaks) => breaks.map(([start, end]) => bar("break", start, end));
  const call = (visit) => [
    visit.setup > 0 && bar("service", visit.arrival, visit.arrival + visit.setup),
    bar("wait", visit.arrival + visit.setup, visit.start),
    bar("wait", visit.end, visit.leaves),
    rests([...visit.before, ...visit.after]),
    bar(visit.stop.isDepot ? "reload" : "service", visit.start, visit.end, visit.late && ALARM),
  ];
  const now = () => (state.plan?.now ?? null) !== null && bar("past", low, state.plan.now);
  const track = (...bars) =>
    el(
      "span.rn-track",
      { "aria-hidden": true },
      marks.map((time) => el("i.rn-tick", { style: { left: percent(share(time)) } })),
      bars,
      now(),
    );

  return {
    axis: () =>
      el(
        "div.rn-axis",
        {},
        el(
          "div",
          {},
          marks.map((time) => el("span", { style: { left: percent(share(time)) } }, clockText(time))),
        ),
      ),
    ofRoute: (route) => track(route.legs.map(driving), route.visits.map(call)),
    ofVisit: (visit) => track(visit.number && windows(visit.stop), driving(visit.route.legs[visit.index]), call(visit)),
    ofStop: (stop) => track(windows(stop)),
  };
}

/** The key to the bars that some routes have. */
function timelineKey(routes, ...more) {
  const names = {
    window: "Window",
    drive: "Driving",
    wait: "Waiting",
    service: "Service",
    reload: "Reload",
    break: "Break",
  };
  const kinds = [...more, "drive", "wait", "service"];
  if (routes.some((route) => route.trips.length > 1)) kinds.push("reload");
  if (routes.some((route) => route.times.breaks)) kinds.push("break");
  return el(
    "span.rn-key",
    {},
    kinds.map((kind) => el("span", {}, el(`i.rn-bar-${kind}`), names[kind])),
  );
}

function windowTimes(stops) {
  return stops.flatMap((stop) => stop.windows.flat()).filter((time) => time !== null);
}

function windowsText(stop) {
  return stop.windows.map(spanText).join(", ") || "Any time";
}
