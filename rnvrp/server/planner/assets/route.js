// A driver's page: a button to print it, and ticks that outlast a reload. They stay in that browser.

const printButton = document.getElementById("print");
printButton.hidden = false;
printButton.addEventListener("click", () => print());

for (const box of document.querySelectorAll("input")) {
  const key = `${location.pathname.split("/routes/")[0]} ${box.name}`;
  box.checked = localStorage.getItem(key) !== null;
  box.addEventListener("change", () =>
    box.checked ? localStorage.setItem(key, "done") : localStorage.removeItem(key),
  );
}
