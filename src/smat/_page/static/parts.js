// Shows the figures, the parts with their sliders, and the other ladders that the search found.

import { byId, element, onEntry, rebuild, setEntry, setText, showList, showRows } from "./dom.js";
import { act, isAhead, turn } from "./link.js";

const fault = () => byId("parts-fault");
const edit = (name, given) => act(name, given, fault());
let gesture = Math.random(); // This identifies one drag, whose moves are undone together.

function sliderRow(slider) {
  const range = element("input", {
    type: "range",
    role: "slider",
    min: 0,
    max: slider.last,
    "aria-label": slider.name,
  });
  range.addEventListener("input", () => {
    delete value.dataset.typing;
    turn({ slider: slider.key, position: range.valueAsNumber, gesture: `${gesture}` }, fault());
  });
  range.addEventListener("change", () => (gesture = Math.random()));
  const value = element("input", {
    class: "value",
    "aria-label": `Value of ${slider.name.toLowerCase()}`,
    spellcheck: "false",
  });
  onEntry(value, (text) => edit("type_value", { slider: slider.key, text }));
  return element(
    "div",
    { class: "slider" },
    element("span", { class: "remark" }, slider.remark),
    range,
    value,
  );
}

function kindControl(place, at) {
  if (!place.canChange) return element("b", {}, place.kind);
  const kinds = new Set([place.kind, "L", "C"]);
  const options = [...kinds].map((kind) => new Option(kind || place.empty, kind));
  const onchange = (event) => edit("put", { place: at, kind: event.target.value });
  return element("select", { "aria-label": `Kind of part ${at + 1}`, onchange }, ...options);
}

function placeRow(place, at) {
  const head = element(
    "div",
    { class: "place" },
    element("b", {}, `${at + 1}`),
    place.connection,
    kindControl(place, at),
    element("span", { class: "details" }),
  );
  if (place.locked !== null) {
    const lock = element("input", { type: "checkbox", "aria-label": `Lock part ${at + 1}` });
    onEntry(lock, (locked) => edit("lock_place", { place: at, locked }));
    head.append(element("label", { title: "Optimize leaves it as it is" }, lock, " Lock"));
  }
  if (place.canRemove) {
    const onclick = () => edit("remove", { place: at });
    head.append(
      element("button", { "aria-label": `Remove part ${at + 1}`, title: "Remove", onclick }, "×"),
    );
  }
  const row = element("li", {}, head, ...place.sliders.map(sliderRow));
  row.style.borderColor = place.colour;
  return row;
}

function showPlaces(places) {
  const list = byId("places");
  const shape = places.map((place) => [
    place.connection,
    place.kind,
    place.locked === null,
    place.canRemove,
    place.sliders.map((slider) => slider.key),
  ]);
  rebuild(list, shape, () => places.map(placeRow));
  places.forEach((place, at) => {
    const row = list.children[at];
    const details = row.querySelector(".details");
    setText(details, place.details);
    details.title = place.details;
    if (place.locked !== null) setEntry(row.querySelector("[type=checkbox]"), place.locked);
    row.querySelectorAll(".slider").forEach((node, which) => {
      const slider = place.sliders[which];
      const [range, value] = node.querySelectorAll("input");
      if (!isAhead()) Object.assign(range, { max: slider.last, value: slider.position });
      range.setAttribute("aria-valuetext", slider.text);
      setEntry(value, slider.text);
    });
  });
  const between = places.slice(1).map((_, at) => `after ${at + 1}`);
  const gaps = places.length ? ["at the source", ...between, "at the load"] : ["at the load"];
  rebuild(byId("new-place"), gaps, () => gaps.map((text, at) => new Option(text, at)));
}

function rivalButton(rival, at) {
  const texts = [rival.size, rival.gain, rival.parts].map((text) =>
    element("span", {}, `${text} `),
  );
  return element("button", { onclick: () => edit("choose", { rival: at }) }, ...texts);
}

export function buildParts() {
  byId("add").addEventListener("click", () => {
    const [connection, kind] = byId("new-part").value.split(" ");
    edit("add", { place: Number(byId("new-place").value), connection, kind });
  });
  byId("optimize").addEventListener("click", () => edit("optimize", {}));
}

export function showDesign(design) {
  setText(byId("worst-gain"), design?.worstGain ?? "–");
  setText(byId("meaning"), design?.meaning);
  showRows(byId("rows"), design?.rows ?? []);
  showList(byId("broken"), design?.broken.map((text) => `Not met: ${text}`) ?? []);
  byId("figures").classList.toggle("broken", Boolean(design?.broken.length));
  byId("parts").hidden = !design;
  byId("others").hidden = !design?.rivals.length;
  showPlaces(design?.places ?? []);
  if (!design) return;
  byId("adding").hidden = !design.canAdd;
  byId("any-value").hidden = !design.hasSteps;
  const list = byId("rivals");
  rebuild(
    list,
    design.rivals.map((rival) => [rival.gain, rival.parts]),
    () => design.rivals.map(rivalButton),
  );
  design.rivals.forEach((rival, at) =>
    list.children[at].setAttribute("aria-pressed", rival.isShown),
  );
}
