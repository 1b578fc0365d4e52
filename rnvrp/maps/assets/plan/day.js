// What the time and the cost of a plan or a route are made of, and how near it is to being late.

const TIME_NAMES = { driving: "Driving", service: "Service", waiting: "Waiting", reloads: "Reloads", breaks: "Breaks" };
const COST_NAMES = {
  fixed: "Vehicles",
  distance: "Distance",
  driving: "Driving time",
  wages: "Wages",
  overtime: "Overtime",
  lateness: "Lateness",
  penalties: "Stops left out",
};

/** A closed list of the parts of paid time and of cost, each with a bar for its share. */
function breakdown({ paid, times, cost, costs }) {
  const parts = (title, total, values, names, write) => [
    el("div.rn-part.rn-whole", {}, el("b", {}, title), el("span"), el("b", {}, write(total))),
    Object.entries(values).map(([name, value]) =>
      el(
        "div.rn-part",
        {},
        el("span", {}, names[name]),
        el("span", {}, value > 0 && el("i", { style: { width: `${(100 * value) / total}%` } })),
        el("span", {}, write(value)),
      ),
    ),
  ];
  const priced = data.priced && Object.keys(costs).length > 0;
  return el(
    "details.rn-breakdown",
    {},
    el("summary.rn-link", {}, priced ? "What time and cost are made of" : "What the time is made of"),
    parts("Paid time", paid, times, TIME_NAMES, (time) => durationText(time, { rough: true })),
    priced && parts("Cost", cost, costs, COST_NAMES, (amount) => fixed(amount, 2)),
  );
}

/** Say how much slower driving may be, with a link to the stop that is then late. */
function slowdownNote({ slowdown }) {
  if (!slowdown || state.plan.violations.length) return null;
  const stop = sites[slowdown.stop];
  const link = el("button.rn-link", { onclick: () => openSite(stop) }, stop.title);
  const words = slowdown.percent
    ? [`Driving may be ${number(slowdown.percent)}% slower before a stop is late: first `, link, "."]
    : ["Driving only 1% slower makes ", link, " late."];
  return el("p.rn-note.rn-slowdown", {}, words);
}

function balanceText({ cost, unbalanced }) {
  if (unbalanced === null || data.retimed) return null;
  const extra = cost - unbalanced;
  if (extra < 0.005) return "Sharing the work evenly costs nothing.";
  return `Sharing the work evenly costs ${data.priced ? fixed(extra, 2) : lengthText(extra)}.`;
}

/** Write a load, with the name of each dimension that has one. */
function loadText(amounts) {
  const named = (amount, index) => [data.dimensions[index], number(amount, 3)].filter(Boolean).join(" ");
  return amounts.length > 1 ? amounts.map(named).join(" · ") : amountsText(amounts);
}
