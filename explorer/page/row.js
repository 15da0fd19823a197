// How one line of the guide looks.

import { chips } from "./conditions.js";
import { button, h, number } from "./dom.js";

/**
 * @import { Line } from "./api.js"
 * @import { Mark } from "./marks.js"
 *
 * @typedef {object} State
 * @property {Line | null} left What the conditions leave of the line; null for nothing.
 * @property {Mark | undefined} mark
 * @property {number} depth
 * @property {boolean} isOpen
 * @property {boolean} hasMarksBelow
 *
 * @typedef {{fold(): void, tick(): void, ask(): void, remove(at: number): void}} Actions
 */

/** @type {Record<string, string>} */
const BADGES = { integer: "123", float: "1.5", text: "abc", boolean: "t/f", list: "[ ]", map: "{ }", null: "null" };

/** @param {Line} line */
export function nameOf({ kind, step, name }) {
  if (kind === "key") return "(name)";
  if (step === "*") return "(any name)";
  return step === null ? "(no label)" : name || '""';
}

/** @param {Line} line */
function badge({ types, leadsTo, kind }) {
  if (kind === "nodes") return leadsTo && h("span", { class: "badge reference", title: "a reference" }, "→");
  return h("span", { class: `badge ${types[0]}`, title: types.join(", ") }, BADGES[types[0]] ?? "date");
}

/** @param {Line} line */
function glimpse({ kind, leadsTo, range, samples, hasMore }) {
  if (kind === "nodes") return leadsTo?.join(", ") ?? "";
  return range && samples.length > 3 ? `${range[0]} – ${range[1]}` : samples.join(" · ") + (hasMore ? " · …" : "");
}

/**
 * @param {Line} line
 * @param {State} state
 * @param {Actions} actions
 */
export function row(line, { left, mark, depth, isOpen, hasMarksBelow }, actions) {
  const [name, count] = [nameOf(line), left?.count ?? 0];
  const share = h("i");
  share.style.width = `${left ? Math.max(4, (100 * left.parents) / left.owners) : 0}%`;
  const hint = left ? `in ${number(left.parents)} of ${number(left.owners)}` : "in none";
  const small = (/** @type {string} */ kind, /** @type {string} */ label) => ({
    class: kind,
    tabindex: -1,
    title: label,
    "aria-label": `${label}: ${name}`,
  });
  const element = h(
    "div",
    {
      class: ["row", line.kind, left === null && "empty", hasMarksBelow && "above"].filter(Boolean).join(" "),
      role: "treeitem",
      tabindex: -1,
      "aria-label": name,
      "aria-description": `${number(count)}, ${hint}`,
      "aria-level": depth + 1,
      "aria-checked": String(mark?.shown ?? false),
      "aria-expanded": line.opens && String(isOpen),
    },
    line.opens ? button(small("fold", isOpen ? "Fold" : "Unfold"), actions.fold) : h("span", { class: "leaf" }),
    button(small("tick", "Show as a column"), actions.tick),
    h("span", { class: "name" }, name),
    line.kind === "arcProperty" && h("span", { class: "badge" }, "arc"),
    badge(line),
    ...chips(mark?.conditions ?? [], actions.remove),
    h("span", { class: "glimpse" }, left ? glimpse(left) : ""),
    h("span", { class: "count" }, count !== line.count && h("b", {}, number(count)), count !== line.count && " / ", number(line.count)),
    h("span", { class: "share", title: hint }, line.owners > 1 && share),
    button(small("ask", "Add a condition"), actions.ask),
  );
  element.style.setProperty("--depth", String(depth));
  element.addEventListener("click", line.kind === "nodes" && line.opens ? actions.fold : actions.tick);
  return element;
}
