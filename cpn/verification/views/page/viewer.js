"use strict";
// Panning, zooming and searching in a track diagram. It pans by scrolling its box.
const STEP = 1.4;
const LARGEST = 4;
const LEGIBLE = 0.8;

// Scrolls only the box, never the page.
function keepInView(box, item, centred) {
  if (!item) return;
  const outer = box.getBoundingClientRect();
  const inner = item.getBoundingClientRect();
  // A train is followed before it reaches the edge, so that its way ahead shows.
  const edge = box.querySelector("svg") ? Math.min(outer.width, outer.height) / 6 : 0;
  if (centred || inner.top < outer.top + edge || inner.bottom > outer.bottom - edge) {
    box.scrollTop += (inner.top + inner.bottom - outer.top - outer.bottom) / 2;
  }
  if (centred || inner.left < outer.left + edge || inner.right > outer.right - edge) {
    box.scrollLeft += (inner.left + inner.right - outer.left - outer.right) / 2;
  }
}

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function viewer(stage, number) {
  const diagram = stage.querySelector("svg");
  const width = Number(diagram.getAttribute("width"));
  const height = Number(diagram.getAttribute("height"));
  const scale = () => diagram.getBoundingClientRect().width / width;
  const tallest = () => parseFloat(getComputedStyle(stage).maxHeight) || height;
  const whole = () => Math.min(1, (stage.offsetWidth - 2) / width, (tallest() - 2) / height);
  const status = make("span", { className: "note", role: "status" });

  function zoom(to, x, y) {
    const box = stage.getBoundingClientRect();
    const [left, top] = [x === undefined ? box.width / 2 : x - box.left, y === undefined ? box.height / 2 : y - box.top];
    const wanted = Math.max(whole(), Math.min(LARGEST, to));
    const factor = wanted / scale();
    const [scrollLeft, scrollTop] = [stage.scrollLeft, stage.scrollTop];
    stage.classList.add("zoomed");
    diagram.style.setProperty("--zoom", wanted);
    stage.scrollLeft = (scrollLeft + left) * factor - left;
    stage.scrollTop = (scrollTop + top) * factor - top;
  }

  // Each name with all that it stands for. A signal and a switch may share one.
  const named = new Map();
  const add = (name, item) => named.set(name, [...(named.get(name) || []), item]);
  for (const label of diagram.querySelectorAll("text.signal, text.station, text.device")) add(label.textContent, label);
  for (const item of diagram.querySelectorAll("[data-switch]")) add(item.dataset.switch, item);
  for (const item of diagram.querySelectorAll(".track[data-section]")) add(item.dataset.section, item);
  for (const item of diagram.querySelectorAll("[data-listed]")) add(item.dataset.listed, item);

  function light(items) {
    for (const item of diagram.querySelectorAll(".found")) item.classList.remove("found");
    for (const item of items) item.classList.add("found");
    return items.find((item) => item.getClientRects().length);
  }

  function search(text) {
    const sought = text.trim().toLowerCase();
    const names = sought ? [...named.keys()].filter((name) => name.toLowerCase().includes(sought)) : [];
    const best = names.find((name) => name.toLowerCase() === sought) || names[0];
    const items = named.get(best) || [];
    // Where a route has the name of something on the plan, that is what is meant.
    const fixed = items.filter((item) => !item.dataset.listed);
    status.textContent = !sought ? "" : !best ? "no such name" : names.length > 1 ? `${best}, and ${names.length - 1} more like it` : best;
    if (items.length && !fixed.length) return showRoute(best);
    const first = light(fixed);
    if (first && scale() < LEGIBLE) zoom(LEGIBLE);
    keepInView(stage, first, true);
  }

  function showRoute(name) {
    const path = light((named.get(name) || []).filter((item) => item.dataset.listed));
    if (!path) return;
    const size = path.getBBox();
    zoom(Math.min(1, stage.offsetWidth / (size.width + 240), tallest() / (size.height + 120)));
    keepInView(stage, path, true);
  }

  const button = (text, title, onclick) => make("button", { title, ariaLabel: title, onclick }, text);
  const options = [...named.keys()].map((value) => make("option", { value }));
  const field = make("input", { type: "search", placeholder: "Find a name", ariaLabel: "Find a name" });
  field.setAttribute("list", `names${number}`);
  field.addEventListener("input", () => search(field.value));
  stage.before(
    make("div", { className: "tools" },
      button("−", "Zoom out", () => zoom(scale() / STEP)),
      button("+", "Zoom in", () => zoom(scale() * STEP)),
      button("Fit", "Show all of it", () => zoom(0)),
      field, make("datalist", { id: `names${number}` }, ...options), status),
  );
  stage.title = "Drag to pan. Ctrl and the wheel, or a double click, zoom.";
  stage.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // the plain wheel scrolls
    event.preventDefault();
    zoom(scale() * STEP ** Math.max(-1, Math.min(1, -event.deltaY / 100)), event.clientX, event.clientY);
  }, { passive: false });
  stage.addEventListener("dblclick", (event) => zoom(scale() * STEP ** 2, event.clientX, event.clientY));
  diagram.addEventListener("pointerdown", (down) => {
    if (down.pointerType === "touch" || down.button) return;
    const [left, top] = [stage.scrollLeft + down.clientX, stage.scrollTop + down.clientY];
    diagram.setPointerCapture(down.pointerId);
    diagram.onpointermove = (move) => stage.scrollTo(left - move.clientX, top - move.clientY);
    diagram.onlostpointercapture = () => (diagram.onpointermove = null);
  });
  diagram.style.setProperty("--width", width);
  if (stage.matches(".overview")) zoom(0);
  return { stage, showRoute };
}

const diagrams = [...document.querySelectorAll(".stage")].filter((stage) => stage.querySelector("svg"));
for (const { stage, showRoute } of diagrams.map(viewer)) {
  const railway = stage.closest(".railway");
  const rows = railway ? [...railway.querySelectorAll("[data-row]")] : [];
  for (const row of rows) {
    const choose = () => {
      for (const other of rows) other.classList.toggle("chosen", other === row);
      showRoute(row.dataset.row);
    };
    row.tabIndex = 0;
    row.addEventListener("click", choose);
    row.addEventListener("keydown", (event) => event.key === "Enter" && choose());
    railway.querySelector(".hint").hidden = false;
  }
}
