// Sends actions to the server, which holds all the state, and polls it for changes.

import { byId, setText } from "./dom.js";

const POLL_MS = { searching: 80, idle: 300 };
const SETTLE_MS = 200; // The expensive figures are fetched this long after a slider's last move.
const GONE = "smat does not answer. If it was stopped, start it again and open its new address.";

export const listeners = { view() {}, motion() {}, progress() {} };
export const setup = await get("setup");

let shownVersion = -1;
let actions = Promise.resolve(); // Chaining the actions sends them in order.
let unsent = 0;
let nextTurn = null; // Only the latest slider move waits, so that a fast drag builds no queue.
let isTurning = false;
let lastTurn = -Infinity;
let wake = () => {};

/** Decodes the arrays that the server packs as float64 in base 64, while JSON is parsed. */
function unpacked(_, value) {
  if (typeof value?.float64 !== "string") return value;
  if (Uint8Array.fromBase64) return new Float64Array(Uint8Array.fromBase64(value.float64).buffer);
  const text = atob(value.float64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Float64Array(bytes.buffer);
}

async function fetched(path, options) {
  const response = await fetch(path, options).catch(() => Promise.reject(new Error(GONE)));
  if (response.ok) return response;
  if (response.status === 403) throw new Error(GONE);
  const refusal = await response.json().catch(() => ({}));
  throw new Error(refusal.error ?? "smat failed; its terminal has the details.");
}

export async function get(path, options) {
  return JSON.parse(await (await fetched(path, options)).text(), unpacked);
}

/** Queues a POST, and resolves to whether it was accepted. A refusal is shown in `faultNode`. */
function send(path, body, faultNode, take = () => {}) {
  unsent++;
  actions = actions.then(async () => {
    try {
      await take(await get(path, { method: "POST", body }));
      faultNode.refusal = "";
    } catch (error) {
      faultNode.refusal = error.message;
    }
    showFault(faultNode);
    unsent--;
    wake();
    return !faultNode.refusal;
  });
  return actions;
}

/** Shows in `node` why its last action was refused, or else the server's standing fault. */
export function showFault(node, standing = node.standing) {
  node.standing = standing;
  setText(node, node.refusal || standing);
}

export function act(name, given = {}, faultNode = byId("general-fault")) {
  return send(`do/${name}`, JSON.stringify(given), faultNode);
}

export async function upload(files, into, faultNode) {
  for (const file of files) {
    if (file.size > setup.mostBytes) {
      faultNode.refusal = `${file.name}: ${setup.tooLarge}`;
      return showFault(faultNode);
    }
    await send(`upload?${new URLSearchParams({ into, name: file.name })}`, file, faultNode);
  }
}

export async function download(name, path) {
  await actions;
  const blob = await (await fetched(path)).blob();
  const link = Object.assign(document.createElement("a"), { download: name });
  link.href = URL.createObjectURL(blob);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Sends a slider's move, skipping any that are overtaken while an earlier one is on its way. */
export async function turn(given, faultNode) {
  // A waiting move of another slider is sent now, so that it is not lost.
  if (nextTurn && nextTurn.slider !== given.slider) sendTurn(faultNode);
  nextTurn = given;
  if (isTurning) return;
  isTurning = true;
  while (nextTurn) await sendTurn(faultNode);
  isTurning = false;
  lastTurn = performance.now();
  wake();
}

function sendTurn(faultNode) {
  const body = JSON.stringify(nextTurn);
  nextTurn = null;
  return send("do/turn", body, faultNode, listeners.motion);
}

/** Returns whether what the server last said may be behind what the user has done. */
export const isAhead = () => isTurning || unsent > 0;

/** Shows the server's view if it has changed, and resolves to whether to poll again soon. */
async function refresh() {
  const status = await get("status");
  if (status.version !== shownVersion) {
    const before = actions;
    const view = await get("view");
    if (before !== actions) return true; // The user has acted since, so this view is old.
    await listeners.view(view);
    shownVersion = view.version;
  }
  listeners.progress(status.progress);
  return Boolean(status.progress);
}

/** Polls the server for ever, but pauses while the user's own actions are on their way. */
export async function follow() {
  const faultNode = byId("general-fault");
  for (let lastFault = ""; ; ) {
    let pause = SETTLE_MS - (performance.now() - lastTurn);
    if (isAhead()) pause = SETTLE_MS;
    else if (pause <= 0) {
      try {
        pause = (await refresh()) ? POLL_MS.searching : POLL_MS.idle;
        if (faultNode.refusal === lastFault) faultNode.refusal = "";
      } catch (error) {
        faultNode.refusal = lastFault = error.message;
        pause = POLL_MS.idle;
      }
      showFault(faultNode);
    }
    await new Promise((resolve) => setTimeout((wake = resolve), pause));
  }
}
