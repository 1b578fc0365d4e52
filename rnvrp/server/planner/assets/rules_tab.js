// The second step: the fleet and the rules. Each field is saved as it is left.

function rulesTab() {
  const { rules } = day;
  const input = (name, attributes) =>
    el("input.pl-input", { name, value: rules[name], "data-key": name, ...attributes });
  const amount = (name, unit, attributes = {}) => [
    input(name, { type: "number", min: 0, max: 1e9, step: "any", ...attributes }),
    el("small", {}, unit),
  ];
  const needed = { required: "" };
  const minutes = (name, attributes) => amount(name, "min", { max: 1440, ...attributes });
  const whole = (name, placeholder) => amount(name, "", { min: 1, max: 10000, step: 1, placeholder });
  const span = (label, from, to) =>
    field(
      label,
      input(from, { type: "time", ...needed, "aria-label": `${label} from` }),
      "–",
      input(to, { type: "time", ...needed, "aria-label": `${label} until` }),
    );
  const tick = (name, label) =>
    el("label.pl-check", {}, el("input", { type: "checkbox", name, checked: flag(rules[name]) }), label);
  const choose = (name, ...choices) => menu(choices, rules[name] ?? "", { name });
  const unlessInSheet = (name, ...fields) => !day.fromSheet.includes(name) && fields;
  const capacity = (load) =>
    field(
      day.loads.length > 1 || load !== "load" ? `Capacity: ${load}` : "Capacity",
      amount(null, "", { value: rules.capacity[load], "data-load": load, placeholder: "No limit" }),
    );

  const fleet = section(
    "Fleet",
    null,
    day.fromSheet.length > 0 &&
      el("p.pl-small", {}, "The workbook lists the vehicles. These fill in what it leaves out."),
    unlessInSheet("vehicles", field("Vehicles", whole("vehicles", "As needed"))),
    unlessInSheet("capacity", day.loads.map(capacity)),
    unlessInSheet("reload", field("Reload at the depot", minutes("reload", { placeholder: "Never" }))),
    unlessInSheet("shift", span("Shift", "start", "end")),
    unlessInSheet("breaks", field("Break", minutes("break_minutes", { placeholder: "None" }))),
  );
  const costs = section(
    "Costs",
    null,
    unlessInSheet("wage", field("Wage", amount("wage", "/hour", needed))),
    unlessInSheet("cost_per_km", field("Driving", amount("cost_per_km", "/km", needed))),
    unlessInSheet("fixed_cost", field("Using a vehicle", amount("fixed_cost", "/day", needed))),
  );
  const times = section(
    "Times",
    null,
    field(
      "Speeds",
      choose("traffic", ["daytime", "Daytime"], ["rush-hour", "With rush hours"], ["none", "Empty roads"]),
    ),
    field("Margin before a window closes", minutes("margin", needed)),
    field("Time at a stop that gives none", minutes("service", needed)),
  );
  const more = el(
    "details.rn-section",
    {},
    el("summary.rn-link", {}, "More rules"),
    unlessInSheet("breaks", span("Break starts", "break_from", "break_until")),
    unlessInSheet(
      "max_duration",
      field("Longest day", amount("max_hours", "h", { min: 0.1, max: 48, placeholder: "No limit" })),
    ),
    unlessInSheet("max_stops", field("Most stops on a route", whole("max_stops", "No limit"))),
    field("May be late by", minutes("max_late", { placeholder: "Never" })),
    field("Being late costs", amount("late_per_hour", "/hour", needed)),
    field("Date", input("day", { type: "date" })),
    unlessInSheet("returns", tick("returns", "Routes end at the depot")),
    tick("balance", "Use every vehicle, and share the work evenly"),
    field("Decimal mark", choose("decimal", ["", "Automatic"], [".", "Point"], [",", "Comma"])),
    field("Order of dates", choose("date_order", ["", "Automatic"], ["dmy", "Day first"], ["mdy", "Month first"])),
    field("EPSG code of x and y", amount("epsg", "", { min: 1024, max: 999999, step: 1, placeholder: "Degrees" })),
    field("Text encoding", choose("encoding", ["", "Automatic"], ...ENCODINGS)),
  );
  const faults = el("div.pl-notices", { "aria-live": "polite" }, ruleFaults());
  const save = () => form.reportValidity() && change("rules", () => rulesIn(form), { quiet: true });
  const onsubmit = async (event) => {
    event.preventDefault();
    if (await save()) startSearch({ improve: false });
  };
  const go = el(
    "div.pl-footer",
    {},
    faults,
    buttons(button("Plan the day", null, { look: "main", type: "submit" }), searchLength()),
  );
  const form = el("form.pl-form", { onchange: save, onsubmit }, fleet, costs, times, more, go);
  return [el("div.rn-title", {}, pageTitle("Fleet and rules")), form];
}

const ENCODINGS = [
  ["utf-8", "UTF-8"],
  ["cp1252", "Western"],
  ["cp1250", "Central European"],
  ["cp1251", "Cyrillic"],
  ["cp1253", "Greek"],
  ["cp1254", "Turkish"],
  ["mac-roman", "Mac"],
];

function rulesIn(form) {
  const rules = { ...day.rules, capacity: {} };
  for (const input of form.elements) {
    const value =
      input.type === "checkbox"
        ? input.checked
        : input.value === ""
          ? null
          : input.type === "number"
            ? input.valueAsNumber
            : input.value;
    if (input.name) rules[input.name] = value;
    else if ("load" in input.dataset && value !== null) rules.capacity[input.dataset.load] = value;
  }
  return rules;
}

/** Return what someone who is about to plan the day should know of its table. */
function ruleFaults() {
  const [first] = day.faults;
  const notice = (look, text) => el(`button.${look}`, { type: "button", onclick: () => openTab("stops") }, text);
  if (first)
    return notice(
      "rn-violation",
      first.row === null ? first.text : `The table has ${counted(day.faults.length, "fault")}.`,
    );
  return [
    day.depotGuessed && notice("pl-warning", "The depot’s position is a guess. Drag it to where it is."),
    day.warnings.filter(({ sheet }) => sheet === null).map(({ text }) => el("p.pl-warning", {}, text)),
  ];
}
