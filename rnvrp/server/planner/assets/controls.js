// Buttons, fields and messages, and keeping the keyboard's place while the page is drawn anew.

const TABLE_KINDS = ".xlsx,.xls,.ods,.csv,.tsv,.txt,.kml,.kmz,.gpx";

/** A button. The look is "main", "plain" or "quiet". */
function button(label, onclick, { look = "plain", symbol = null, ...attributes } = {}) {
  const all = { type: "button", "data-key": label, onclick, ...attributes };
  return el(`button.pl-button.pl-${look}`, all, symbol && icon(symbol), el("span", {}, label));
}

function buttons(...children) {
  return el("div.pl-buttons", {}, children);
}

/** A menu of [value, text] pairs. */
function menu(choices, chosen, attributes = {}) {
  const option = ([value, text]) => el("option", { value, selected: flag(String(value) === String(chosen)) }, text);
  return el("select.pl-input", attributes, choices.map(option));
}

function field(label, ...controls) {
  return el("label.pl-field", {}, el("span", {}, label), el("span.pl-control", {}, controls));
}

/** The value of an attribute that is either there or not. */
function flag(on) {
  return on ? "" : null;
}

const messages = el("div.pl-messages", { "aria-live": "polite" });
let messageTimer = 0;

/** Say what has happened. An error stays until it is dismissed or something else is said. */
function tell(text, { error = false } = {}) {
  clearTimeout(messageTimer);
  const dismiss = error && iconButton("close", "Dismiss", () => tell(null));
  fill(messages, [text && el(error ? "p.pl-error" : "p", { role: error ? "alert" : null }, text, dismiss)]);
  if (!error) messageTimer = setTimeout(() => fill(messages, []), 6000);
}

function complain(error) {
  tell(error.message, { error: true });
}

let redrawing = false;

/** Draw a part of the page anew. The focus, and what is half typed, go to the element with the same key. */
function keepingFocus(draw) {
  const before = document.activeElement;
  const key = before?.dataset.key;
  redrawing = true;
  try {
    draw();
  } finally {
    redrawing = false;
  }
  if (!key || before === document.activeElement) return;
  const after = document.querySelector(`[data-key="${CSS.escape(key)}"]`);
  after?.focus({ preventScroll: !after.matches(".pl-stop") });
  if (after && before.type === "text" && before.value !== before.defaultValue) after.value = before.value;
}

function chooseFile(take) {
  el("input", { type: "file", accept: TABLE_KINDS, onchange: ({ target }) => take(target.files[0]) }).click();
}

/** Take a file that is dropped anywhere on the page. */
function acceptDrops(take) {
  const show = (on) => document.body.classList.toggle("pl-dropping", on);
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    show(true);
  });
  document.addEventListener("dragleave", (event) => event.relatedTarget || show(false));
  document.addEventListener("drop", (event) => {
    show(false);
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    take(event.dataTransfer.files[0]);
  });
}
