// Values as cells, and the panel that shows one node with its neighbours and its source.

import { Latest, call, problemOf } from "./api.js";
import { button, byId, counted, fill, h, number } from "./dom.js";

/**
 * @import { Cell } from "./api.js"
 *
 * @typedef {{label: string | null, note: string, end: Cell, isValue: boolean}} Neighbour
 * @typedef {{count: number, arcs: Neighbour[]}} Side
 *
 * @typedef {object} Details
 * @property {Cell} cell
 * @property {string} key
 * @property {[string, Cell][]} properties
 * @property {{place: string, line: number, excerpt: [string, string] | null} | null} source
 * @property {Side} outgoing
 * @property {Side} incoming
 */

const loading = new Latest();
/** @type {number[]} The nodes that led to the one shown, which is last. */
let trail = [];
/** @type {Element | null} */
let opener = null;

/**
 * @param {Cell} cell
 * @returns {HTMLElement}
 */
export function show({ type, text, node, labels = [], members, more }) {
  if (members) return h("span", { class: "list" }, ...members.map(show), more ? `and ${number(more)} more` : null);
  if (node === undefined) return h("span", { class: `value ${type}`, title: text.length > 30 && text }, text);
  const label = labels.length > 0 && h("small", {}, labels.join(", "));
  return button({ class: "chip", title: `Open ${text}` }, () => open(node), label, h("span", {}, text));
}

/** False if no node was open. */
export function closeNode() {
  const wasOpen = !byId("node").hidden;
  loading.next();
  [trail, byId("node").hidden] = [[], true];
  if (wasOpen && opener instanceof HTMLElement) opener.focus();
  return wasOpen;
}

/** @param {number} node */
async function open(node) {
  const panel = byId("node");
  if (!panel.contains(document.activeElement)) [opener, trail] = [document.activeElement, []];
  try {
    const details = await call("node", { node }, loading.next());
    trail.push(node);
    fill(panel, ...describe(node, details));
  } catch (error) {
    const problem = problemOf(error);
    if (!problem) return;
    fill(panel, h("p", { class: "note" }, problem.cause), button({}, closeNode, "Close"));
  }
  panel.hidden = false;
  panel.focus();
}

/**
 * @param {number} node
 * @param {Details} details
 */
function describe(node, { cell, key, properties, source, outgoing, incoming }) {
  const back = () => open(trail.splice(-2)[0]);
  const rows = properties.map(([name, value]) => h("tr", {}, h("th", { scope: "row" }, name), h("td", {}, show(value))));
  const excerpt = source?.excerpt && h("pre", {}, source.excerpt[0].trimStart(), h("mark", {}, source.excerpt[1]));
  return [
    h(
      "div",
      { class: "bar" },
      trail.length > 1 && button({ class: "plain", "aria-label": "Back" }, back, "‹"),
      h("h2", {}, cell.text || key),
      h("span", { class: "quiet" }, cell.labels?.join(", ")),
      button({ class: "plain", "aria-label": "Close" }, closeNode, "×"),
    ),
    h(
      "div",
      { class: "details" },
      h("p", { class: "quiet key" }, key),
      source && h("div", { class: "source" }, h("p", {}, source.place), excerpt),
      rows.length > 0 && h("h3", {}, "Properties"),
      rows.length > 0 && h("table", {}, ...rows),
      ...side(node, "outgoing", outgoing),
      ...side(node, "incoming", incoming),
    ),
  ];
}

/**
 * @param {number} node
 * @param {"outgoing" | "incoming"} name
 * @param {Side} first
 */
function side(node, name, first) {
  const table = h("table");
  let [shown, cell] = [0, h("td")];
  /** @type {string | null | undefined} */
  let last;
  const more = button({ class: "plain" }, async () => add((await call("node", { node, offset: shown }))[name]));
  const add = (/** @type {Side} */ { count, arcs }) => {
    for (const { label, note, end, isValue } of arcs) {
      if (label !== last) {
        [last, cell] = [label, h("td", { class: "list" })];
        table.append(h("tr", {}, h("th", { scope: "row" }, label ?? "(no label)"), cell));
      }
      // The label would only repeat that of the arc.
      const chip = show({ ...end, labels: end.labels?.join() === label ? [] : end.labels });
      chip.classList.toggle("bare", isValue);
      cell.append(h("span", {}, chip, note && h("small", { class: "quiet" }, note)));
    }
    shown += arcs.length;
    [more.textContent, more.hidden] = [`Show more of the other ${number(count - shown)}`, shown >= count];
  };
  add(first);
  return first.count === 0 ? [] : [h("h3", {}, counted(first.count, `${name} arc`)), table, more];
}
