// Fetching a day and its streets, and making the map that the rest of the page draws on.

const DAY = location.pathname;

async function boot(start) {
  const splash = document.querySelector(".pl-splash");
  let day, ground;
  try {
    [day, ground] = await Promise.all(["day", "ground"].map((part) => ask("GET", `${DAY}/data/${part}`)));
  } catch (error) {
    splash.textContent = error.message;
    return;
  }
  const container = document.createElement("div");
  splash.replaceWith(container);
  container.setAttribute("aria-label", "Map");
  const crs = ground.geographic ? L.CRS.EPSG3857 : L.CRS.Simple;
  const map = L.map(container, { crs, zoomControl: false, attributionControl: false, zoomSnap: 0.25 });
  start(map.setView(ground.extent[0], 12), ground, day);
}
