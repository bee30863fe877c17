// Builds and updates elements. Texts enter the page only as text nodes, and never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made.addEventListener(name.slice(2), value);
    else made.setAttribute(name, value);
  }
  made.append(...children);
  return made;
}

export function setText(node, text) {
  if (node.textContent !== (text ?? "")) node.textContent = text ?? "";
}

/** Sets a field from the server, unless the user has typed something there that is not yet sent. */
export function setEntry(input, entry) {
  if (input.type === "checkbox") input.checked = entry;
  else if (!input.dataset.typing && input.value !== entry) {
    input.value = entry;
    if (/[/\\]/.test(entry)) input.scrollLeft = input.scrollWidth; // Show the end of a path.
  }
}

/** Calls `send` with what the field holds, when the user has finished with it. */
export function onEntry(input, send) {
  const isText = input.type === "text";
  let edits = 0;
  input.addEventListener("input", () => isText && (input.dataset.typing = ++edits));
  input.addEventListener("change", async () => {
    const sent = edits;
    const isTaken = await send(input.type === "checkbox" ? input.checked : input.value);
    input.setAttribute("aria-invalid", !isTaken);
    if (isTaken && sent === edits) delete input.dataset.typing;
  });
}

/** Rebuilds the children only when `key` changes, so that focus and drags survive. */
export function rebuild(parent, key, makeChildren) {
  const text = JSON.stringify(key);
  if (parent.builtFor === text) return;
  parent.builtFor = text;
  parent.replaceChildren(...makeChildren());
}

export function showList(parent, texts) {
  rebuild(parent, texts, () => texts.map((text) => element("li", {}, text)));
}

export function showRows(parent, rows) {
  const row = ([name, text]) => [element("dt", {}, name), element("dd", {}, text)];
  rebuild(parent, rows, () => rows.flatMap(row));
}

export function pickFiles(take) {
  const picker = element("input", { type: "file", multiple: "" });
  picker.addEventListener("change", () => take([...picker.files]));
  picker.click();
}
