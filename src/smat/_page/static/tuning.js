// Shows the tuning log, the pending sweeps ("arrivals" in the view), and the advice they give.

import { byId, element, onEntry, pickFiles, rebuild, setEntry, setText, showList } from "./dom.js";
import { act, upload } from "./link.js";

const fault = () => byId("log-fault");
const waiting = new Map(); // Each pending sweep keeps its row, and so what was typed in it.
let tuning = null;

export const takeSweeps = (files) => upload(files, "sweep", fault());

function arrivalRow(name) {
  const ownFault = element("p", { class: "fault", role: "alert" });
  const parts = element("input", {
    "aria-label": `Parts on the board in ${name}`,
    spellcheck: "false",
  });
  const fill = (text) => () =>
    Object.assign(parts, { value: text() }).dispatchEvent(new Event("input"));
  const confirm = () => act("confirm", { name, parts: parts.value }, ownFault);
  parts.addEventListener("input", () => (parts.dataset.typing = "yes"));
  parts.addEventListener("keydown", (event) => event.key === "Enter" && confirm());
  const buttons = [
    element("button", { class: "main", onclick: confirm }, "Confirm these parts"),
    element("button", { onclick: fill(() => tuning.bare) }, "Bare board"),
    element("button", { onclick: fill(() => tuning.shown) }, "As designed"),
  ];
  const dismiss = element(
    "button",
    { onclick: () => act("dismiss", { name }, ownFault) },
    "Dismiss",
  );
  const text = element("span", { class: "quiet" });
  const node = element(
    "li",
    {},
    element("b", {}, name),
    " ",
    text,
    element("div", { class: "tools" }, parts, ...buttons, dismiss),
    ownFault,
  );
  return { node, text, parts, controls: [parts, ...buttons] };
}

function showArrivals(arrivals) {
  const names = arrivals.map((arrival) => arrival.name);
  for (const [name, row] of waiting) {
    if (!names.includes(name) && waiting.delete(name)) row.node.remove();
  }
  for (const arrival of arrivals) {
    if (!waiting.has(arrival.name)) {
      waiting.set(arrival.name, arrivalRow(arrival.name));
      byId("arrivals").append(waiting.get(arrival.name).node);
    }
    const row = waiting.get(arrival.name);
    setText(row.text, `${arrival.time}, ${arrival.text}`);
    setEntry(row.parts, arrival.parts);
    for (const control of row.controls) control.hidden = !arrival.isSweep;
  }
  setText(byId("arrival-count"), arrivals.length ? `${arrivals.length}` : "");
}

function sweepRow({ name }, at) {
  const ownFault = element("p", { class: "fault", role: "alert" });
  const parts = element("input", { "aria-label": `Parts of sweep ${at + 1}`, spellcheck: "false" });
  onEntry(parts, (text) => act("confirm", { name, parts: text }, ownFault));
  const onclick = () => act("dismiss", { name }, ownFault);
  const remove = element(
    "button",
    { "aria-label": `Remove sweep ${at + 1}`, title: "Remove", onclick },
    "×",
  );
  return element(
    "li",
    {},
    element("span", { class: "name", title: name }, `${at + 1}  ${name}`),
    parts,
    remove,
    ownFault,
  );
}

export function buildTuning() {
  byId("add-sweep").addEventListener("click", () => pickFiles(takeSweeps));
  byId("open-log").addEventListener("click", () =>
    pickFiles((files) => upload(files, "log", fault())),
  );
  byId("log-load").addEventListener("click", () => act("log_the_load", {}, fault()));
  byId("use-log").addEventListener("click", () => act("use_log", {}, fault()));
  byId("log-side").parentElement.takeFiles = takeSweeps;
}

export function showTuning(given) {
  tuning = given;
  showArrivals(tuning.arrivals);
  const log = byId("log");
  rebuild(
    log,
    tuning.sweeps.map((sweep) => sweep.name),
    () => tuning.sweeps.map(sweepRow),
  );
  tuning.sweeps.forEach((sweep, at) =>
    setEntry(log.children[at].querySelector("input"), sweep.parts),
  );
  byId("log-load").hidden = !tuning.canLogLoad;
  byId("use-log").hidden = tuning.isLoad || !tuning.sweeps.length;
  byId("save-log").hidden = !tuning.sweeps.length;
  const unwatched = "Start smat ui with --watch FOLDER, and each sweep saved there appears here.";
  setText(byId("watched"), tuning.watched ? `Watching the folder ${tuning.watched}` : unwatched);
  const changes = tuning.changes.map((text) => element("li", { class: "change" }, text));
  rebuild(byId("changes"), tuning.changes, () => changes);
  showList(byId("verdict"), tuning.verdict);
  byId("board").hidden = !tuning.board;
  setText(byId("board").querySelector("pre"), tuning.board);
}
