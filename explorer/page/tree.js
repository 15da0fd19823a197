// The guide as a tree: which lines are open, their counts under the marks, and the keyboard.

import { Latest, call, problemOf } from "./api.js";
import { form } from "./conditions.js";
import { byId, fill, h, number } from "./dom.js";
import { keyOf, pathOf } from "./marks.js";
import { nameOf, row } from "./row.js";

/**
 * @import { Level, Line, Step } from "./api.js"
 * @import { Condition, Marks, Place } from "./marks.js"
 */

/** Lines are opened at the start until there are this many, or this many levels. */
const [FIRST_LINES, FIRST_LEVELS] = [14, 4];

export class Tree {
  #element = byId("tree");
  #marks;
  /** @type {Map<string, Level>} The levels that were fetched, without regard to the marks. */
  #levels = new Map();
  #open = new Set(["[]"]);
  /** @type {Map<string, Line | null>} What the marks leave of each line. */
  #left = new Map();
  #counting = new Latest();
  /** @type {{place: Place, element: HTMLElement}[]} */
  #rows = [];
  #current = "";
  /** @type {{key: string, element: HTMLElement} | null} */
  #form = null;

  /** @param {Marks} marks */
  constructor(marks) {
    this.#marks = marks;
    this.#element.addEventListener("keydown", (event) => this.#press(event));
  }

  async start() {
    await this.#fetch([]);
    const isClosed = (/** @type {Place} */ own) => own.line.opens && !own.line.leadsTo && !this.#open.has(keyOf(own));
    while (this.#rows.length < FIRST_LINES && this.#open.size <= FIRST_LEVELS) {
      const closed = this.#rows.map(({ place }) => place).filter(isClosed);
      const next = closed.find(({ line }) => line.count > 1) ?? closed[0];
      if (!next) return;
      await this.#fold(next);
    }
  }

  /** Fetches the open levels again, since the data is another. */
  async reload() {
    const keys = [...this.#open].filter((key) => this.#levels.has(key));
    try {
      this.#element.setAttribute("aria-busy", "true");
      /** @type {Level[]} */
      const levels = await call("tree", { paths: keys.map((key) => JSON.parse(key)), marks: [] }, this.#counting.next());
      this.#levels = new Map(keys.map((key, at) => [key, levels[at]]));
      await this.refresh();
    } catch (error) {
      this.#report(error);
    }
  }

  /** @param {Step[]} path */
  async #fetch(path) {
    const key = JSON.stringify(path);
    try {
      this.#element.setAttribute("aria-busy", "true");
      if (!this.#levels.has(key)) this.#levels.set(key, (await call("tree", { paths: [path], marks: [] }))[0]);
      await this.refresh();
    } catch (error) {
      this.#report(error);
    }
  }

  /** @param {unknown} error */
  #report(error) {
    const problem = problemOf(error);
    if (!problem) return;
    byId("guide-status").textContent = `Counts are not up to date: ${problem.cause}`;
    this.#element.removeAttribute("aria-busy");
  }

  /** Shows the marks at once, and the counts under them when they are known. */
  async refresh() {
    const [signal, marks] = [this.#counting.next(), this.#marks.list()];
    this.#draw();
    /** @type {Map<string, Line | null>} */
    const left = new Map();
    try {
      if (marks.length > 0) {
        this.#element.setAttribute("aria-busy", "true");
        const paths = [...new Map(this.#rows.map(({ place }) => [JSON.stringify(place.level), place.level])).values()];
        /** @type {Level[]} */
        const levels = await call("tree", { paths, marks }, signal);
        this.#rows.forEach(({ place }) => left.set(keyOf(place), null));
        levels.forEach(({ lines }, at) => lines.forEach((line) => left.set(keyOf({ level: paths[at], line }), line)));
      }
      this.#left = left;
      byId("guide-status").textContent = "";
      this.#draw();
      this.#element.removeAttribute("aria-busy");
    } catch (error) {
      this.#report(error);
    }
  }

  #draw() {
    const focused = document.activeElement;
    const hasFocus = this.#element.contains(focused);
    this.#rows = [];
    fill(this.#element, ...this.#level([]));
    if (this.#rows.length === 0) fill(this.#element, h("p", { class: "note" }, "The data has no paths."));
    const current = this.#rows.find(({ place }) => keyOf(place) === this.#current) ?? this.#rows[0];
    current?.element.setAttribute("tabindex", "0");
    const isInForm = focused instanceof HTMLElement && this.#form?.element.contains(focused);
    if (hasFocus) (isInForm ? focused : current?.element)?.focus({ preventScroll: true });
  }

  /**
   * @param {Step[]} level
   * @returns {HTMLElement[]}
   */
  #level(level) {
    const { lines = [], more = 0 } = this.#levels.get(JSON.stringify(level)) ?? {};
    const elements = lines.flatMap((line) => {
      const place = { level, line };
      const [key, left] = [keyOf(place), this.#left.get(keyOf(place))];
      const isOpen = this.#open.has(key);
      const state = { left: left === undefined ? line : left, mark: this.#marks.get(place), depth: level.length, isOpen };
      const element = row(line, { ...state, hasMarksBelow: this.#marks.hasBelow(place) }, {
        fold: () => this.#fold(place),
        tick: () => this.#tick(place),
        ask: () => this.#ask(place),
        remove: (at) => this.#marks.edit(place, (mark) => mark.conditions.splice(at, 1)),
      });
      element.addEventListener("focusin", () => (this.#current = key));
      this.#rows.push({ place, element });
      const form = this.#form?.key === key ? [this.#form.element] : [];
      return [element, ...form, ...(isOpen ? this.#level(pathOf(place)) : [])];
    });
    return more > 0 ? [...elements, h("p", { class: "note" }, `and ${number(more)} more`)] : elements;
  }

  /** @param {Place} place */
  async #fold(place) {
    if (this.#open.delete(keyOf(place))) return this.#draw();
    this.#open.add(keyOf(place));
    await this.#fetch(pathOf(place));
  }

  /** @param {Place} place */
  #tick(place) {
    this.#marks.edit(place, (mark) => (mark.shown = !mark.shown));
  }

  /** @param {Place} place */
  #ask(place) {
    const key = keyOf(place);
    const done = (/** @type {Condition | null} */ condition) => {
      [this.#form, this.#current] = [null, key];
      if (condition) this.#marks.edit(place, (mark) => mark.conditions.push(condition));
      else this.#draw();
    };
    if (this.#form?.key === key) return done(null);
    const { element, focus } = form({ ...(this.#left.get(key) ?? place.line), kind: place.line.kind }, place.level.length === 0, done);
    element.style.setProperty("--depth", String(place.level.length));
    this.#form = { key, element };
    this.#draw();
    focus();
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const at = this.#rows.findIndex(({ element }) => element.contains(document.activeElement));
    if (at < 0 || event.ctrlKey || event.metaKey || event.altKey) return;
    const { place } = this.#rows[at];
    const isOpen = this.#open.has(keyOf(place));
    const go = (/** @type {number} */ to) => {
      const next = this.#rows[Math.max(0, Math.min(to, this.#rows.length - 1))].element;
      this.#rows.forEach(({ element }) => element.setAttribute("tabindex", element === next ? "0" : "-1"));
      next.focus();
    };
    const parent = () => this.#rows.findIndex((own) => keyOf(own.place) === JSON.stringify(place.level));
    const unmark = () => this.#marks.edit(place, (mark) => Object.assign(mark, { shown: false, conditions: [] }));
    /** @type {Record<string, () => unknown>} */
    const keys = {
      ArrowDown: () => go(at + 1),
      ArrowUp: () => go(at - 1),
      PageDown: () => go(at + 15),
      PageUp: () => go(at - 15),
      Home: () => go(0),
      End: () => go(Infinity),
      ArrowRight: () => (isOpen ? go(at + 1) : place.line.opens && this.#fold(place)),
      ArrowLeft: () => (isOpen ? this.#fold(place) : parent() >= 0 && go(parent())),
      " ": () => this.#tick(place),
      Enter: () => this.#ask(place),
      Delete: unmark,
      Backspace: unmark,
    };
    // A letter goes to the next line that starts with it.
    const order = [...this.#rows.slice(at + 1), ...this.#rows.slice(0, at)];
    const named = order.find((own) => event.key.length === 1 && nameOf(own.place.line).toLowerCase().startsWith(event.key));
    const action = keys[event.key] ?? (named && (() => go(this.#rows.indexOf(named))));
    if (action) {
      event.preventDefault();
      action();
    }
  }
}
