// Shows a field for each option of smat match. The server lists them, from the command's grammar.

import { byId, element, onEntry, pickFiles, setEntry, setText } from "./dom.js";
import { act, setup, showFault, upload } from "./link.js";

// These fields are always shown, with these hints. The others are under "More options".
const IN_SIGHT = {
  load: "a file, or such as 40 + 120nH",
  "--band": "e.g. 2.4-2.5GHz",
  "--kit": "ideal parts",
  "--footprint": "any",
  "--parts": "auto",
};
const fields = new Map();
const help = element("p", { id: "field-help", class: "quiet" });

function labelOf(flag) {
  const words = flag.replace(/^--/, "").replaceAll("-", " ");
  return words
    .replace(/^.|\b(q|dc|spice)$/g, (letters) => letters.toUpperCase())
    .replace("Dc", "DC");
}

/** Returns the example or the default that an option's help mentions, for use as a hint. */
function hintIn(help) {
  const example = /(?:such as|as in) "?([^";]*)/.exec(help);
  return example ? `e.g. ${example[1]}` : (/default (.*)/.exec(help)?.[1] ?? "");
}

function inputFor(field, id) {
  if (field.is_switch) return element("input", { id, type: "checkbox" });
  if (field.choices.length) {
    return element("select", { id }, ...["", ...field.choices].map((text) => new Option(text)));
  }
  const placeholder = IN_SIGHT[field.flag] ?? hintIn(field.help);
  return element("input", { id, placeholder, spellcheck: "false", autocomplete: "off" });
}

function build(field) {
  const { flag } = field;
  const id = `field-${flag}`;
  const input = inputFor(field, id);
  const fault = element("span", { id: `${id}-fault`, class: "fault", role: "alert" });
  const entry = element("div", { class: "entry" }, input);
  input.title = `${flag}: ${field.help.replace("may repeat", "separate several with ;")}`;
  input.addEventListener("focus", () => setText(help, input.title));
  input.setAttribute("aria-describedby", fault.id);
  onEntry(input, (text) => act("enter", { flag, entry: text }, fault));
  if (field.suggested.length) {
    input.setAttribute("list", `${id}-list`);
    entry.append(
      element("datalist", { id: `${id}-list` }, ...field.suggested.map((text) => new Option(text))),
    );
  }
  const node = element(
    "div",
    { class: "field" },
    element("label", { for: id }, labelOf(flag)),
    entry,
    fault,
  );
  if (field.takes_files) {
    node.takeFiles = (files) => upload(files, flag, fault);
    const title = `Open a file of up to ${setup.mostBytes / 2 ** 20} MiB, or drop one here`;
    const attributes = { title, "aria-label": `Open a file for ${labelOf(flag).toLowerCase()}` };
    entry.append(
      element(
        "button",
        { ...attributes, onclick: () => pickFiles(node.takeFiles) },
        flag === "load" ? "Open…" : "…",
      ),
    );
  }
  fields.set(flag, { input, fault, node });
  return node;
}

function unfold(isOpen) {
  byId("folded-fields").hidden = !isOpen;
  byId("unfold").setAttribute("aria-expanded", isOpen);
}

export function buildFields() {
  const groups = new Map();
  for (const field of setup.fields) {
    const node = build(field);
    if (field.flag in IN_SIGHT) continue;
    if (!groups.has(field.group))
      groups.set(field.group, element("fieldset", {}, element("legend", {}, field.group)));
    groups.get(field.group).append(node);
  }
  byId("fields-in-sight").append(...Object.keys(IN_SIGHT).map((flag) => fields.get(flag).node));
  byId("folded-fields").append(...groups.values(), help);
  byId("unfold").addEventListener("click", () => unfold(byId("folded-fields").hidden));
  document.addEventListener("keydown", (event) => event.key === "Escape" && unfold(false));
  document.querySelector("main").addEventListener("pointerdown", () => unfold(false));
}

export const takeLoad = (files) => fields.get("load").node.takeFiles(files);

export function showFields({ entries, superseded, fault }) {
  let folded = 0;
  for (const [flag, field] of fields) {
    const before = field.entry;
    field.entry = entries[flag];
    if (before !== field.entry) field.fault.refusal = "";
    setEntry(field.input, field.entry);
    field.input.disabled = superseded.includes(flag);
    field.node.title = field.input.disabled ? "The tuning log's sweeps give this" : "";
    field.input.setAttribute("aria-invalid", fault?.where === flag);
    showFault(field.fault, fault?.where === flag ? fault.message : "");
    folded += Boolean(field.entry) && !(flag in IN_SIGHT);
  }
  setText(byId("unfold"), folded ? `More options (${folded})` : "More options");
  const isFolded = fault && fields.has(fault.where) && !(fault.where in IN_SIGHT);
  showFault(byId("general-fault"), isFolded ? `${labelOf(fault.where)}: ${fault.message}` : "");
}
