// Joins the page's pieces. Every figure and curve comes from the server.

import { buildCharts, moveCharts, showCharts } from "./charts.js";
import { byId, element, onEntry, rebuild, setEntry, setText, showList, showRows } from "./dom.js";
import { buildFields, showFields, takeLoad } from "./fields.js";
import { act, download, follow, get, listeners, setup, showFault } from "./link.js";
import { buildParts, showDesign } from "./parts.js";
import { buildTuning, showTuning } from "./tuning.js";

const all = (selector) => document.querySelectorAll(selector);
let isStale = false;

function showMotion(motion) {
  showDesign(motion.design);
  setText(byId("marker"), motion.marker?.join("\n"));
  byId("undo").disabled = !motion.canUndo;
  byId("redo").disabled = !motion.canRedo;
  isStale = motion.isStale;
  document.body.classList.toggle("stale", isStale);
}

function showSettings({ settings, defaults, spans }) {
  rebuild(byId("span"), spans, () => spans.map((name) => new Option(name)));
  if (!spans.includes(settings.span)) settings.span = spans[0];
  for (const input of all("[data-setting]")) {
    setEntry(input, settings[input.dataset.setting]);
    input.placeholder = defaults[input.dataset.setting] ?? "";
  }
  for (const tab of all("[role=tab]"))
    tab.setAttribute("aria-selected", tab.dataset.tab === settings.tab);
  for (const panel of all("[role=tabpanel]")) panel.hidden = panel.dataset.tab !== settings.tab;
  document.querySelector("main").classList.toggle("tuning", settings.tab === "tuning");
}

function showTexts(view) {
  const notes = [...view.notes, ...(view.yield ? [view.yield] : [])];
  showList(byId("notes"), notes.length || !view.design ? notes : ["None."]);
  setText(byId("note-count"), view.notes.length ? `${view.notes.length}` : "");
  showRows(byId("report"), view.report);
  const picture = byId("schematic");
  picture.hidden = !view.schematic;
  if (view.schematic)
    Object.assign(picture, { src: view.schematic.source, alt: view.schematic.text });
  byId("welcome").hidden = Boolean(view.charts);
  const drop = `Drop a sweep of up to ${setup.mostBytes / 2 ** 20} MiB here, or type a load above.`;
  setText(byId("invitation"), view.entries.load ? "The match will show here." : drop);
  for (const where of ["parts", "log"]) {
    showFault(byId(`${where}-fault`), view.fault?.where === where ? view.fault.message : "");
  }
}

async function showCommand(view) {
  if (view.settings.tab !== "downloads") return setText(byId("command"), "");
  const command = view.design ? await get("command") : {};
  setText(byId("command"), command.text);
  setText(byId("command-remark"), command.remark);
  const inputs = command.inputs ?? [];
  rebuild(byId("inputs"), inputs, () => inputs.map(inputButton));
}

function inputButton(name) {
  const path = `input?${new URLSearchParams({ name })}`;
  const onclick = () => save(name.split(/[/\\]/).pop(), path, byId("downloads-fault"));
  return element("button", { onclick }, name);
}

async function save(name, path, fault) {
  fault.refusal = await download(name, path).catch((error) => error.message);
  showFault(fault);
}

listeners.view = async (view) => {
  showMotion(view);
  showFields(view);
  showSettings(view);
  showTexts(view);
  showTuning(view.tuning);
  await showCharts(view.charts, view.moving);
  await showCommand(view);
};

listeners.motion = async (motion) => {
  showMotion(motion);
  setText(byId("command"), ""); // The command no longer gives this result.
  await moveCharts(motion.moving);
  document.dispatchEvent(new Event("redrawn"));
};

listeners.progress = (progress) => {
  setText(byId("progress"), progress);
  byId("busy").hidden = byId("cancel").hidden = !progress;
  byId("stale").hidden = byId("match").hidden =
    Boolean(progress) || !isStale || byId("parts").hidden;
};

function buildButtons() {
  for (const name of ["undo", "redo", "cancel", "match", "example"]) {
    byId(name).addEventListener("click", () => act(name));
  }
  for (const input of all("[data-setting]")) {
    onEntry(input, (entry) => act("set", { name: input.dataset.setting, entry }));
  }
  for (const tab of all("[role=tab]")) {
    tab.addEventListener("click", () => act("set", { name: "tab", entry: tab.dataset.tab }));
  }
  for (const button of all("[data-file]")) {
    const fault = byId(button.id === "save-log" ? "log-fault" : "downloads-fault");
    const name = button.dataset.file;
    button.addEventListener("click", () => save(name, `files/${name}`, fault));
  }
  byId("copy").addEventListener("click", () =>
    navigator.clipboard.writeText(byId("command").textContent),
  );
}

function buildKeys() {
  document.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || event.target.dataset?.typing || !"zy".includes(key))
      return;
    event.preventDefault();
    act(key === "y" || event.shiftKey ? "redo" : "undo");
  });
}

/** Sends a dropped file to the field or the panel under it, or else makes it the load. */
function buildDrop() {
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  document.addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  document.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  document.addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    document.body.classList.remove("dropping");
    const taker = event.composedPath().find((node) => node.takeFiles);
    (taker?.takeFiles ?? takeLoad)([...event.dataTransfer.files]);
  });
}

for (const build of [
  buildFields,
  buildParts,
  buildCharts,
  buildTuning,
  buildButtons,
  buildKeys,
  buildDrop,
])
  build();
follow();
